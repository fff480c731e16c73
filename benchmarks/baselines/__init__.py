"""Programs that the product is measured against. Each runs as a process of its own, without the product."""
