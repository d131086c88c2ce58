"""Run the benchmarks, or the named ones: python benchmarks/run.py [NAME...]"""

import importlib
import sys

NAMES = (
    "evaluation",
    "startup",
    "audit",
    "form",
    "bootstrap",
    "scale",
    "overlap",
    "strips",
    "improve",
    "workbench",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        raise SystemExit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        for each in importlib.import_module(name).run():
            target = f"{'at most' if each.at_most else 'at least'} {each.target:g}"
            print(
                f"{'met   ' if each.met else 'MISSED'}  {each.name}: {each.figure:.3g} ({target}). {each.detail}",
                flush=True,
            )
