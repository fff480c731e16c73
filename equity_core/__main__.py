from equity_core.cli import main

main()
