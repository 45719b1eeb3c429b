from sunmesh.cli.app import main

main()
