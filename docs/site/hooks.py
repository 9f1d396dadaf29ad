"""A Sphinx extension that makes a site of Markdown written to be read in the repository."""

import re
import shutil
from pathlib import Path

from sphinx import addnodes

from docs.site import pages, reference


def toctree(entries, caption=None):
    lines = [":hidden:", *([f":caption: {caption}"] if caption else []), ""]
    for title, path in entries:
        name = path.relative_to(pages.ROOT).with_suffix("").as_posix()
        lines.append(f"{title} </{name}>" if title else f"/{name}")
    return "\n".join(["", "```{toctree}", *lines, "```", ""])


def prepare(app, name, source):
    path, text = Path(app.env.doc2path(name)), source[0]
    if path.suffix == ".py":
        text = f"# {path.name}\n\n```python\n{text}```\n"
    else:
        text = pages.LINK.sub(lambda link: unlink_source(link, path), text)
    if name.startswith("docs/api/"):
        text = reference.expand(text)
    if path == pages.README:
        text += "".join(toctree(entries, section) for section, entries in pages.navigation().items())
    if children := pages.children(name):
        text += toctree([("", child) for child in children])
    source[0] = text


def unlink_source(link, page):
    """The site has no page for a folder or a module, so it gives the path."""
    target = (page.parent / link[2]).resolve()
    if target.is_dir() or (target.suffix == ".py" and target.exists() and target not in pages.EXAMPLES):
        return f"{link[1]} (`{target.relative_to(pages.ROOT).as_posix()}`)"
    return link[0]


def hide_private_modules(app, doctree):
    for signature in doctree.findall(addnodes.desc_signature):
        if signature.get("fullname") in reference.UNEXPORTED:
            for prefix in list(signature.findall(addnodes.desc_addname)):
                prefix.parent.remove(prefix)


def name_defaults(app, kind, name, value, options, signature, returned):
    """Show a default that is a function or a class by its name."""
    if signature:
        return re.sub(r"<(?:function|class) '?(\w+)[^>]*>", r"\1", signature), returned
    return None


def add_home_page(app, error):
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", prepare)
    # Before Napoleon, which indents paragraphs of its own.
    app.connect("autodoc-process-docstring", lambda *event: reference.mark_equations(event[-1]), priority=400)
    app.connect("autodoc-process-signature", name_defaults)
    app.connect("doctree-read", hide_private_modules)
    app.connect("build-finished", add_home_page)
