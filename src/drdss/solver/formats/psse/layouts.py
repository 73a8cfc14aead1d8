"""The sections of a RAW file and the order of their fields, as far as they are used."""

VERSIONS = (32, 33, 34, 35)
TEXT_FIELDS = frozenset({"NAME", "ID", "CKT"})
HEADER = ("IC", "SBASE", "REV")
SHUNT_BLOCKS = range(1, 9)

# In the order of the file, each with the words by which a comment may announce it.
SECTIONS = {
    "bus": "BUS",
    "load": "LOAD",
    "fixed shunt": "FIXED",
    "generator": "GENERATOR",
    "branch": "BRANCH|NON-?TRANSFORMER",
    "switching device": "SYSTEM SWITCHING",
    "transformer": "TRANSFORMER DATA",
    "area": "AREA",
    "two-terminal DC line": "TWO.TERMINAL",
    "VSC DC line": "VSC|VOLTAGE SOURCE",
    "impedance correction": "(?:TRANSFORMER )?IMPEDANCE",
    "multi-terminal DC line": "MULTI.TERMINAL",
    "multi-section line": "MULTI.SECTION",
    "zone": "ZONE",
    "inter-area transfer": "INTER.AREA",
    "owner": "OWNER",
    "FACTS device": "FACTS",
    "switched shunt": "SWITCHED SHUNT",
    "GNE device": "GNE",
    "induction machine": "INDUCTION",
    "substation": "SUBSTATION DATA",
}
SINCE_VERSION = {"switching device": 34}


def layouts(version: int) -> dict[str, list[str]]:
    """By section, or by part of a record that has several lines."""
    ratings = "RATE " + "_ " * (11 if version >= 34 else 2)
    name = "NAME" if version >= 34 else ""
    node, shunt_id, status = ("_", "ID", "S{0}") if version >= 35 else ("", "", "")
    blocks = " ".join(f"{status} N{{0}} B{{0}}".format(n) for n in SHUNT_BLOCKS)
    generation = "DGENP DGENQ DGENF" if version >= 34 else ""
    fields = {
        "bus": "I NAME BASKV IDE _ _ _ VM VA",
        "load": f"I ID STATUS _ _ PL QL IP IQ YP YQ _ _ _ {generation}",
        "fixed shunt": "I ID STATUS GL BL",
        "generator": f"I ID PG QG QT QB VS IREG {node} MBASE _ _ _ _ _ STAT _ PT PB {node} "
        f"{'_ ' * 8} WMOD WPF",
        "branch": f"I J CKT R X B {name} {ratings} GI BI GJ BJ ST",
        "switching device": f"I J CKT X {ratings} STAT NSTAT _ STYPE NAME",
        "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 _ NAME STAT {'_ ' * 9} ZCOD",
        "impedances": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1",
        "winding": f"WINDV NOMV ANG {ratings} COD _ {node} RMA RMI _ _ NTP TAB",
        "two-terminal DC line": "NAME MDC _ SETVL VSCHD",
        "VSC DC line": "NAME MDC",
        "VSC converter": "_ TYPE _ DCSET",
        "multi-terminal DC line": "NAME NCONV NDCBS NDCLN MDC VCONV",
        "converter": f"IB {'_ ' * 11} SETVL",
        "FACTS device": "NAME I J MODE PDES",
        "switched shunt": f"I {shunt_id} MODSW _ STAT _ _ _ {node} _ _ BINIT {blocks}",
        "induction machine": f"I ID STAT {'_ ' * 10} PSET",
    }
    return {section: names.split() for section, names in fields.items()}
