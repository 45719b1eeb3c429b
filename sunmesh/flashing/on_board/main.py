# Written by sunmesh, which replaces it at each flash.
try:
    with open("/sunmesh/update.py") as file:  # a flash was cut short after its point of no return
        exec(file.read(), {})
except OSError:
    pass

from node_agent.board import start

start.main()
