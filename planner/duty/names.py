"""The methods' names, for the command line to read without loading them."""

COLUMNS, LP_MLCEH, MUA, LP_MLCCEH, EC_MLCCEH, SP_UMLC = SCHEDULING = (
    "columns",
    "lp-mlceh",
    "mua",
    "lp-mlcceh",
    "ec-mlcceh",
    "sp-umlc",
)
WITHOUT_ROUTES = (LP_MLCEH, MUA, SP_UMLC)
UNCERTAINTY = 0.4

SEARCH, EXACT = "search", "exact"
GRNP, TPNP, EENP = WITHOUT_LINKS = ("grnp", "tpnp", "eenp")
GMILP, DIRECT_SEARCH, GREEDY_SEARCH = WITH_LINKS = ("gmilp", "direct-search", "greedy-search")
PLACING = (SEARCH, EXACT, *WITHOUT_LINKS, *WITH_LINKS)
