# To freeze the agent into a MicroPython build, include() this from your board's manifest.
# ruff: noqa: F821
metadata(description="The sunmesh agent", version="0.1.0", license="MIT")
package("node_agent")
