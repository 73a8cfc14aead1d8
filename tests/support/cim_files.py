"""Small CIM models, written as RDF/XML."""

from xml.sax.saxutils import escape

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.reading import read_network_files

CGMES_2 = "http://iec.ch/TC57/2013/CIM-schema-cim16#"
CGMES_3 = "http://iec.ch/TC57/CIM100#"
CIM_16 = "http://iec.ch/TC57/2012/CIM-schema-cim16#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
SET_FIELDS = {"p", "q", "open", "connected", "step", "sections", "inService", "controlEnabled"}


def document(objects, namespace=CGMES_2, attribute='rdf:ID="_{}"', reference="#_{}"):
    """`objects` are by id, each with its class under "". A value such as "#a" is a reference."""
    lines = ['<?xml version="1.0" encoding="UTF-8"?>']
    lines.append(f'<rdf:RDF xmlns:cim="{namespace}" xmlns:rdf="{RDF}">')
    for key, fields in objects.items():
        kind = fields[""]
        lines.append(f"<cim:{kind} {attribute.format(key)}>")
        for name, value in fields.items():
            tag = f"cim:{kind}.{name}"
            if name and str(value).startswith("#"):
                lines.append(f'  <{tag} rdf:resource="{reference.format(value[1:])}"/>')
            elif name and value is not None:
                text = str(value).lower() if isinstance(value, bool) else escape(str(value))
                lines.append(f"  <{tag}>{text}</{tag}>")
        lines.append(f"</cim:{kind}>")
    return "\n".join([*lines, "</rdf:RDF>\n"])


class Grid:
    """A 20 kV feeder: the grid at a, breaker cb to b, line to c, and a load of 2 MW there."""

    def __init__(self, node="ConnectivityNode"):
        self.node, self.objects = node, {}
        self.nodes(20, "a", "b", "c")
        self.put("ExternalNetworkInjection", "grid", "a")
        self.put("Breaker", "cb", "a", "b", normalOpen=False, open=False, name="Göta")
        self.put("ACLineSegment", "line", "b", "c", r=1, x=2, bch=1e-4)
        self.put("EnergyConsumer", "load", "c", p=2, q=0.5)

    def __getitem__(self, key):
        return self.objects[key]

    def nodes(self, kv, *keys):
        self.put("BaseVoltage", f"kv{kv}", nominalVoltage=kv)
        self.put("VoltageLevel", f"level{kv}", BaseVoltage=f"#kv{kv}")
        for key in keys:
            self.put(self.node, key, ConnectivityNodeContainer=f"#level{kv}")

    def put(self, kind, key, /, *nodes, **fields):
        """Its terminals are `key.1`, `key.2` and so on."""
        self.objects[key] = {"": kind, **fields}
        for number, node in enumerate(nodes, 1):
            links = {"ConductingEquipment": f"#{key}", self.node: f"#{node}"}
            self.put("Terminal", f"{key}.{number}", sequenceNumber=number, **links)
        return self

    def transformer(self, key, **ends):
        """By node, the fields of its end, whose id is `key.w1` and so on."""
        self.put("PowerTransformer", key, *ends)
        for n, fields in enumerate(ends.values(), 1):
            links = {"PowerTransformer": f"#{key}", "Terminal": f"#{key}.{n}"}
            self.put("PowerTransformerEnd", f"{key}.w{n}", endNumber=n, **links, **fields)
        return self

    def regulate(self, key, kv, terminal=None):
        fields = {"mode": "#Kind.voltage", "enabled": True, "targetValue": kv}
        self.put("RegulatingControl", f"{key}.rc", Terminal=f"#{terminal or key + '.1'}", **fields)
        self[key].update(RegulatingControl=f"#{key}.rc", controlEnabled=True)

    def drop(self, key):
        self.objects = {k: v for k, v in self.objects.items() if k.partition(".")[0] != key}
        return self

    def profiles(self, namespace=CGMES_2):
        """EQ and SSH, as CGMES splits them."""
        built, state = {}, {}
        for key, fields in self.objects.items():
            built[key] = {name: v for name, v in fields.items() if name not in SET_FIELDS}
            if SET_FIELDS & fields.keys() and "Point" not in fields[""]:
                state[key] = {name: v for name, v in fields.items() if name in {"", *SET_FIELDS}}
            else:
                built[key] = fields
        about = 'rdf:about="#_{}"'
        return {"EQ.xml": document(built, namespace), "SSH.xml": document(state, namespace, about)}

    def read(self, **options):
        return read_files(self.profiles(), **options)


def read_files(files, **options):
    members = [(name, f if isinstance(f, bytes) else f.encode()) for name, f in files.items()]
    return read_network_files(members, ImportOptions(**options), "model")


def every_kind():
    """One of nearly everything that the reader knows."""
    grid = Grid()
    grid.nodes(20, "d", "e")
    grid.nodes(10, "m")
    grid.nodes(1, "low")
    grid.put("Fuse", "fuse", "c", "d", ratedCurrent=200)
    grid.put("Disconnector", "tie", "a", "e", open=True)
    grid.put("GroundDisconnector", "earth", "e", open=False)
    grid.put("PerLengthSequenceImpedance", "type", r=0.1, x=0.2)
    grid.put("ACLineSegment", "spur", "d", "e", length=2, PerLengthImpedance="#type")
    grid["spur.2"]["connected"] = False
    grid.put("OperationalLimitSet", "set", Terminal="#line.1")
    grid.put("CurrentLimit", "limit", OperationalLimitSet="#set", value=300)
    winding = {"r": 0.1, "x": 1, "ratedS": 5, "phaseAngleClock": 0}
    ends = {node: winding | {"ratedU": kv} for node, kv in (("d", 20), ("m", 10), ("low", 1))}
    grid.transformer("t", **ends)
    steps = {"lowStep": 1, "highStep": 9, "neutralStep": 5, "step": 6}
    grid.put("RatioTapChanger", "r", TransformerEnd="#t.w1", stepVoltageIncrement=1, **steps)
    shifter = {"voltageStepIncrement": 1, "windingConnectionAngle": 90, "xMin": 1, "xMax": 2}
    grid.put("PhaseTapChangerAsymmetrical", "p", TransformerEnd="#t.w2", **shifter, **steps)
    grid.put("LinearShuntCompensator", "cap", "c", bPerSection=1e-3, sections=1, maximumSections=2)
    grid.put("GeneratingUnit", "plant", maxOperatingP=3, minOperatingP=0.1)
    grid.put("SynchronousMachine", "g", "m", p=-1, q=0, GeneratingUnit="#plant", minQ=-1, maxQ=1)
    grid.regulate("g", 10)
    grid.put("StaticVarCompensator", "svc", "low", q=0, inductiveRating=-9, capacitiveRating=9)
    grid.put("PowerElectronicsConnection", "pv", "c", p=-0.2, q=0, ratedS=1)
    grid.put("Location", "place", PowerSystemResources="#load")
    grid.put("PositionPoint", "point", Location="#place", xPosition=8, yPosition=48)
    return grid
