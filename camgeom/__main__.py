from camgeom.cli import main

main()
