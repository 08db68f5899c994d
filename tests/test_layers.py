"""Imports run one way, as docs/architecture.md says."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "src" / "ttp"  # a wheel has no Cython sources
# What each part may import, besides itself and `_common`.
BELOW_API = "_report _core _solver _planning _tables _streets _io _plot"
MAY_IMPORT = {
    "_common": "",
    "_migrations": "",
    "_kernels": "",
    "_core": "_kernels",
    "_solver": "_core",
    "_planning": "_core _solver",
    "_tables": "_core _solver",
    "_streets": "_core _solver _tables",
    "_io": "_solver _planning _tables _streets",
    "_report": "_solver _tables _streets _plot",
    "_plot": "_solver _tables _streets",
    "_api": BELOW_API,
    "__init__": f"{BELOW_API} _api _migrations",
    "_cli": "__init__",
    "__main__": "_cli",
}
SOLVER_LAYERS = [
    "run duality",
    "times",
    "problem",
    "fastest paper",
    "choose",
    "cheapest lexicographic arguments",
    "results",
    "verify",
    "objectives",
]
SOLVER_HEIGHT = {name: k for k, layer in enumerate(SOLVER_LAYERS) for name in layer.split()}
KERNEL_LAYERS = [
    "support",
    "graph tree pricing",
    "maxflow mincost in_place roads szwarc geometry sites",
    "bottleneck clouds lexicographic",
]
KERNEL_HEIGHT = {name: k for k, layer in enumerate(KERNEL_LAYERS) for name in layer.split()}
CYTHON_IMPORT = re.compile(
    r"^ *(?:from ttp[\w.]* c?import (?:\([^)]*\)|.*)|c?import ttp.*)", re.MULTILINE
)
DEFINITION = re.compile(
    r"^(?:cp?def |ctypedef )?(?:packed )?(?:class|struct|enum|union|fused) (\w+)"
    r"|^ctypedef [\w ]+?[ *]+(\w+) *(?:#.*)?$"
    r"|^([A-Z][a-z]\w*)(?:: TypeAlias)? = (?=.*[\[(|])",
    re.MULTILINE,
)

MODULES = defaultdict(list)  # a .pxd and its .pyx are one module
for path in sorted(PACKAGE.rglob("*.p*")):
    if path.suffix in (".py", ".pyx", ".pxd"):
        MODULES[".".join(path.relative_to(PACKAGE).with_suffix("").parts)].append(path)


def imports_in(node):
    """The modules of ttp that are imported at run time, inside functions too."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for top, *parts in (f"{prefix}{alias.name}".split(".") for alias in node.names):
            package = ".".join([*parts[:-1], "__init__"])
            names = ".".join(parts), ".".join(parts[:-1]), package, "__init__"
            if top == "ttp":
                yield next(name for name in names if name in MODULES)
    for child in ast.iter_child_nodes(node):
        yield from imports_in(child)


def imports_of(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        statements = CYTHON_IMPORT.findall(text)
        text = "\n".join(each.strip().replace("cimport", "import") for each in statements)
    return set(imports_in(ast.parse(text)))


GRAPH = {name: set().union(*map(imports_of, paths)) - {name} for name, paths in MODULES.items()}


def test_each_part_imports_only_what_it_may():
    def is_allowed(own, used):
        own, used = (name.partition(".")[0] for name in (own, used))
        return used in (own, "_common", *MAY_IMPORT[own].split())

    assert [(own, used) for own in GRAPH for used in GRAPH[own] if not is_allowed(own, used)] == []
    assert "_io.services.__init__" in GRAPH["_api.read"]  # an import inside a function is seen


def test_the_solver_s_own_layers():
    def height(name):
        return SOLVER_HEIGHT[name.split(".")[1]]

    inner = {name for name in GRAPH if name.startswith("_solver.")} - {"_solver.__init__"}
    pairs = [(own, used) for own in inner for used in GRAPH[own] & inner]
    assert pairs
    assert [(own, used) for own, used in pairs if height(used) > height(own)] == []


def test_each_folder_of_kernels_imports_only_from_those_below_it():
    def folders(names):
        return {name.split(".")[1] for name in names if re.match(r"_kernels\.\w+\.", name)}

    pairs = {(own, used) for m in GRAPH for own in folders([m]) for used in folders(GRAPH[m])}
    assert ("maxflow", "graph") in pairs  # a cimport is seen
    assert {(a, b) for a, b in pairs if a != b and KERNEL_HEIGHT[b] >= KERNEL_HEIGHT[a]} == set()


def test_python_reaches_the_kernels_only_through_the_core():
    users = {own for own in GRAPH for used in GRAPH[own] if used.startswith("_kernels")}
    assert {own for own in users if not own.startswith("_kernels")} == {"_core"}


def test_no_two_types_share_a_name():
    homes = defaultdict(set)
    for module, paths in MODULES.items():
        for path in paths:
            for names in DEFINITION.findall(path.read_text(encoding="utf-8")):
                homes["".join(names)].add(module)
    assert {"Plan", "Arena", "Shipment", "Index", "Ints"} <= set(homes)  # each kind is seen
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(MODULES)  # a cycle would raise


def test_no_folder_reads_the_private_fields_of_another():
    defined, read = defaultdict(set), set()
    for path in PACKAGE.rglob("*.py"):
        folder = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                for member in node.body:
                    names = [member] if isinstance(member, ast.FunctionDef) else ast.walk(member)
                    for each in names:
                        defined[getattr(each, "name", getattr(each, "id", ""))].add(folder)
            elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                if ast.unparse(node.value) != "self":
                    read.add((folder, node.attr))
                elif isinstance(node.ctx, ast.Store):
                    defined[node.attr].add(folder)
    assert ("_streets", "_map") in read
    assert (defined["_map"], defined["_terms"]) == ({"_streets"}, {"_solver"})
    assert {
        (own, name) for own, name in read if defined[name] and own not in defined[name]
    } == set()
