"""Imports run one way, as docs/architecture.md says."""

import ast
from pathlib import Path

import ttp

LAYERS = [
    {
        "_types",
        "_labels",
        "_errors",
        "_kernels",
        "_optional",
        "_threads",
        "_core",
        "_run",
        "_words",
    },
    {"_sources"},
    {"_input"},
    {"_methods"},
    {"_results"},
    {"_files", "_plot", "_checks"},
    {"_api"},
    {"_cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def test_no_module_imports_from_a_layer_above_it():
    package, upward = Path(ttp.__file__).parent, []
    for path in package.rglob("*.py"):
        own = HEIGHT[path.relative_to(package).parts[0].removesuffix(".py")]
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            is_ours = isinstance(node, ast.ImportFrom) and node.module.startswith("ttp.")
            if is_ours and HEIGHT[node.module.split(".")[1]] > own:
                upward.append((path.name, node.module))
    assert upward == []
