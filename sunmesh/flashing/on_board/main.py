# Written by sunmesh, which replaces it at each flash.
try:
    with open("/sunmesh/update.py") as file:  # a flash was cut short after its point of no return
        update = file.read()
except OSError:
    pass
else:
    exec(update, {})  # if this fails, half of each of two agents must not start
    del update

from node_agent.board import start

start.main()
