from fishenv.cli import main

main()
