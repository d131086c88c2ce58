"""Run the benchmarks, or the named ones: python benchmarks/run.py [NAME...]"""

import importlib
import subprocess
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


def show(name: str) -> None:
    for each in importlib.import_module(name).run():
        target = f"{'at most' if each.at_most else 'at least'} {each.target:g}"
        verdict = "met   " if each.met else "MISSED"
        print(f"{verdict}  {each.name}: {each.figure:.3g} ({target}). {each.detail}", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        raise SystemExit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(NAMES)}.")
    if len(names := sys.argv[1:] or NAMES) == 1:
        show(names[0])
    else:  # Each in its own process, as a command's peak memory starts from that of its parent.
        sys.exit(
            max(subprocess.run([sys.executable, __file__, name], check=False).returncode for name in names)
        )
