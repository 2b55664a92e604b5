from verhulst.cli.main import main

main()
