"""Fuzzes the parsers that we wrote, guided by coverage. It needs the package atheris.

    python Testing/fuzz.py FOLDER SECONDS [FILE_NAME ...]

FOLDER keeps the corpus, and an input for each kind of fault that is found. An input that takes
over 5 CPU seconds is a fault, and one that takes over 500 MB stops the run.
"""

import importlib
import pkgutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

import atheris


def main(folder, seconds, *chosen):
    with atheris.instrument_imports(include=["wesd"], enable_loader_override=False):
        import wesd.reading

        for module in pkgutil.walk_packages(wesd.reading.__path__, "wesd.reading."):
            importlib.import_module(module.name)
    from support.fuzzing import check_any_bytes, sound_files

    scratch, corpus, seen = Path(tempfile.mkdtemp()), Path(folder, "corpus"), set()
    files = {n: content for n, content in sound_files(scratch).items() if n in (chosen or [n])}
    corpus.mkdir(parents=True, exist_ok=True)
    for number, (name, content) in enumerate(files.items()):
        (corpus / name).write_bytes(content + bytes([number]))

    def attempt(data):
        # The last byte chooses the format.
        path = scratch / list(files)[sum(data[-1:]) % len(files)]
        path.write_bytes(data[:-1])
        start = time.process_time()
        try:
            check_any_bytes(path)
            assert time.process_time() - start < 5, "too slow"
        except Exception as error:
            cause = getattr(error.__context__, "__cause__", None) or error
            frames = traceback.extract_tb(cause.__traceback__)
            place = next((f for f in frames[::-1] if "wesd" in Path(f.filename).parts), frames[-1])
            if (key := f"{Path(place.filename).stem}-{place.lineno}") not in seen:
                seen.add(key)
                Path(folder, f"{key}-{path.name}").write_bytes(data[:-1])
                print(f"FAULT {key}-{path.name}: {cause!r}"[:300], flush=True)

    limits = [f"-max_total_time={seconds}", "-timeout=60", "-malloc_limit_mb=20000"]
    # The fuzzer itself, with the libraries that write the sound files, takes about 300 MB.
    limits += ["-rss_limit_mb=800", f"-artifact_prefix={folder}/", "-seed=1"]
    atheris.Setup([sys.argv[0], str(corpus), *limits], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
