"""Delete the runs of some optimizers, or on some problems, from a results folder."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="the results of a sweep")
    which = parser.add_mutually_exclusive_group(required=True)
    for flag in ("--optimizers", "--problems"):
        which.add_argument(
            flag, action="extend", nargs="+", metavar="A,B", help="their labels, as reports show them"
        )


def run(args: argparse.Namespace) -> None:
    from jaxwolf.experiments.report.document import as_text, counted
    from jaxwolf.experiments.request.naming import split_list
    from jaxwolf.experiments.storage.records import find_label, labels
    from jaxwolf.experiments.storage.store import Folder

    store, kind = Folder(args.folder), "optimizers" if args.optimizers else "problems"
    store.manifest()  # Before the lock, which would make the folder.
    with store.locked():
        old = store.manifest()
        records = getattr(old, kind)
        keys = {label: record.key for label, record in zip(labels(records), records, strict=True)}
        given = [
            each for text in getattr(args, kind) for each in ([text] if text in keys else split_list(text))
        ]
        chosen = dict.fromkeys(find_label(kind.removesuffix("s"), each, list(keys)) for each in given or [""])
        new = old.without(**{kind: {keys[label] for label in chosen}})
        store.save(new, discard=old.cells.values())
    print(as_text(f"Dropped {', '.join(chosen)}: {counted(len(old.cells) - len(new.cells), 'cell')}."))
