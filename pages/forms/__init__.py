"""The Data page's controls, which together make the settings."""
