"""`bridge` and `gateway`, which run until they are stopped."""

from pathlib import Path
from typing import Annotated

import typer

from gateway.listening import listen, parse_loopback
from planner.errors import InputError
from sunmesh.cli.interrupt import until_stopped
from sunmesh.cli.options import AsJson, BoardPlan
from sunmesh.cli.output import note, print_json

_SPOOL_FILE = "spool.db"
_SERIAL_HELP = "The sink's port: a device, socket://HOST:PORT or rfc2217://HOST:PORT."

SpoolPath = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help=f"Where records wait for the gateway; {_SPOOL_FILE} beside the plan."
    ),
]


def bridge(
    plan_path: BoardPlan,
    serial: Annotated[str, typer.Option(metavar="PORT", help=_SERIAL_HELP)],
    broker: Annotated[str, typer.Option(metavar="URL", help="The gateway's, mqtt://HOST:PORT.")],
    spool: SpoolPath = None,
    as_json: AsJson = False,
) -> None:
    """Carry a sink's records from its USB port to a gateway's broker."""
    with until_stopped() as (stack, failed):
        from gateway.bridge.service import running_bridge
        from gateway.mqtt.connection import BrokerAddress
        from planner.plans.folder import read_plan_only, require_boards

        address, plan = BrokerAddress.parse(broker), read_plan_only(plan_path)
        require_boards(plan, plan_path)
        spool = spool or plan_path.with_name(_SPOOL_FILE)
        stack.enter_context(running_bridge(plan, serial, spool, address, note, failed))
        note(f"Bridging {serial} to {address}, by way of {spool}. Ctrl-C stops it.")
        if as_json:
            print_json({"serial": serial, "broker": str(address), "spool": str(spool)})


def gateway(
    plan_path: BoardPlan,
    db: Annotated[str, typer.Option(metavar="FILE", help="The database. Made if it is missing.")],
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help="mqtt://HOST:PORT. Without it, one is run on loopback."),
    ] = None,
    broker_port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="For that one. 0 picks a free port."),
    ] = 0,
    http: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The dashboard's address, on loopback.")
    ] = "127.0.0.1:8080",
    serial: Annotated[
        str | None, typer.Option(metavar="PORT", help=f"{_SERIAL_HELP} Runs its bridge here.")
    ] = None,
    spool: SpoolPath = None,
    as_json: AsJson = False,
) -> None:
    """Store what the nodes send, raise alerts, and serve the dashboard."""
    if spool is not None and serial is None:
        raise InputError("--spool is the bridge's. Add --serial, or leave it out.")
    if broker is not None and broker_port:
        raise InputError("--broker-port is for the embedded broker. Leave out it or --broker.")
    if "://" in db or db in ("", ":memory:"):
        raise InputError("--db: only SQLite files are supported. Give a path, such as gateway.db.")
    with until_stopped() as (stack, failed):
        from gateway.bridge.service import running_bridge
        from gateway.deployment import read_deployment
        from gateway.mqtt.broker import embedded_broker
        from gateway.mqtt.connection import BrokerAddress
        from gateway.service import running_gateway
        from gateway.store.database import open_database
        from gateway.web.app import make_app
        from gateway.web.server import serving

        host, port = parse_loopback("--http", http)
        address = None if broker is None else BrokerAddress.parse(broker)
        deployment = read_deployment(plan_path)
        plan = deployment.plan
        listener = stack.enter_context(listen("--http", host, port))
        database = stack.enter_context(open_database(db))
        address = address or stack.enter_context(embedded_broker(broker_port))
        has_broker = stack.enter_context(running_gateway(deployment, database, address, failed))
        if serial is not None:
            spool = spool or plan_path.with_name(_SPOOL_FILE)
            stack.enter_context(running_bridge(plan, serial, spool, address, note, failed))
        url = stack.enter_context(serving(make_app(plan, database, has_broker), listener, failed))
        sink = "" if serial is None else f", sink on {serial}"
        note(f"Dashboard at {url}, broker at {address}{sink}. Ctrl-C stops it.")
        if as_json:
            print_json(
                {
                    "http": url,
                    "broker": str(address),
                    "db": db,
                    "serial": serial,
                    "spool": spool and str(spool),
                }
            )
