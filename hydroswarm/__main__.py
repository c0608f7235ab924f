from hydroswarm.cli.app import main

main()
