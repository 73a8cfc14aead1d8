"""A small PSS/E RAW file in each version."""

SECTIONS = (
    *("bus", "load", "fixed", "generator", "branch", "switching", "transformer", "area"),
    *("dc", "vsc", "correction", "multi_dc", "multi_section", "zone", "transfer", "owner"),
    *("facts", "switched", "gne", "induction", "substation"),
)


def ratings(version, mva):
    return f"{mva}" + ",0" * (11 if version >= 34 else 2)


def branch(version, ends, rest="0,0,0,0,1", circuit="1"):
    name = "'a line'," if version >= 34 else ""
    return f"{ends},'{circuit}',0.01,0.05,0.02,{name}{ratings(version, 80)},{rest}"


def generator(version, start, regulated=0, status=1, mode="0,1"):
    """`start` runs from I to VS."""
    new = "0," if version >= 35 else ""
    return f"{start},{regulated},{new}100,0,1,0,0,1,{status},100,150,5,{new}1,1,0,1,0,1,0,1,{mode}"


def winding(version, start, control=0, limits="1.1,0.9", table=0):
    """`start` is WINDV, NOMV and ANG."""
    node = "0," if version >= 35 else ""
    return f"{start},{ratings(version, 40)},{control},0,{node}{limits},1.1,0.9,21,{table},0,0"


def switched_shunt(version, bus, mvar, blocks):
    if version >= 35:
        return f"{bus},'1',1,0,1,1.05,0.95,0,0,100,'',{mvar}," + ",".join(f"1,{b}" for b in blocks)
    return f"{bus},1,0,1,1.05,0.95,0,100,'',{mvar}," + ",".join(blocks)


def raw_file(version=33, **sections):
    """A ring of 110 kV buses 1, 2 and 3, and a transformer from 3 to bus 4 at 20 kV."""
    rows = {
        "bus": [
            "1,'NORTH, A/B',110,3,1,1,1,1.02,5",
            "2,'O'NEIL 2    ',110,2,1,1,1,1.013,1",
            "3,'Süd',110",
            "4,'007',20,1",
            "5,'',10,1",
        ],
        "load": ["3,'1 ',1,1,1,30,10", "4,'A',1,1,1,12,3,0,0,0,0,1,1"],
        "fixed": ["3,'1',1,0.1,4"],
        "generator": [
            generator(version, "1,'1',0,0,9999,-9999,1.02"),
            generator(version, "2,'1',20,0,30,-10,1.01"),
        ],
        "branch": [branch(version, ends) for ends in ("1,2", "2,-3", "1,3")],
        "transformer": [
            "3,4,0,'1',1,1,1,0,0,2,'T 1',1",
            "0,0.25,100",
            winding(version, "1.02,0,0", control=1),
            "1,0",
        ],
        "switched": [switched_shunt(version, 4, 2, ["3,1.0"])],
    } | sections
    lines = [f"0, 100.00, {version}, 0, 1, 50.00 / a comment", "It's a title, with / and '", ""]
    if version >= 34:
        lines = ["@!IC,SBASE,REV", *lines, "GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1 "', "0"]
    for name in SECTIONS:
        if version >= 34 or name not in ("switching", "substation"):
            lines += [*rows.get(name, ()), "0 / next"]
    return "\n".join([*lines, "Q", ""])
