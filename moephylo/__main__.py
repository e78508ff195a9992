from moephylo._cli.main import main

main()
