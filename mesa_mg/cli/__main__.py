from mesa_mg.cli import main

if __name__ == "__main__":
    main(prog_name="mesa-mg")
