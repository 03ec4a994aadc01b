"""`sentinel data`."""

from pathlib import Path

from sentinel_cli.cli.output import AsJson, show


def data(as_json: AsJson = False) -> None:
    """List the shipped data sets, and where to get the real files."""
    from sentinel_cli.config.load import bundled, open_config
    from sentinel_cli.data.builtin import BUILTIN

    records, lines = [], []
    for name in bundled():
        sources = [config.dataset for config in open_config(name).experiments().values()]
        real = sources[0]
        used = dict.fromkeys((source.stand_in or source).builtin or "" for source in sources)
        titles = [BUILTIN[key].title for key in used]
        places = [Path(folder, real.path) for folder in (".", "configs")] if real.path else []
        found = next((place for place in places if place.is_file()), None)
        records.append(
            {
                "config": name,
                "file": real.path,
                "present": bool(found),
                "found": found,
                "get_it": real.get_it,
                "bundled": titles,
            }
        )
        if real.path is None:
            lines.append(f"{name}: bundled data ({'; '.join(titles)})")
        elif found:
            command = name if found == places[0] else f"configs/{name}.yaml"
            lines.append(f"{name}: {found} is present, and `sentinel run {command}` uses it")
        else:
            lines += [f"{name}: {real.path} is absent", f"  Stand-in: {titles[0]}", f"  To get it: {real.get_it}"]
    lines.append("\nA real file goes beside its config, or for a bundled name in the current folder.")
    show({"datasets": records}, "\n".join(lines), as_json)
