"""The fault trees of a run as one Open-PSA model."""

from pathlib import Path

from reliab.errors import InputError, Problem
from reliab.evidence.run_folder import Manifest
from reliab.files import read_text

_NAMED = ("define-gate", "define-basic-event", "define-house-event", "define-parameter", "define-CCF-group")


def write(folder: Path, manifest: Manifest) -> str:
    from lxml import etree

    if not manifest.trees:
        raise InputError(Problem("holds no fault tree that Open-PSA can express.", file=str(folder)))
    texts = [read_text(folder / name) for name in manifest.trees.values()]
    if len(texts) == 1:
        return texts[0]
    # Each tree keeps its names to itself, since two may use one name for different things.
    model, taken = etree.Element("opsa-mef"), set()
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_blank_text=True)
    for text in texts:
        tree, *rest = etree.fromstring(text.encode(), parser)
        for part in rest:
            tree.extend(list(part) if part.tag == "model-data" else [part])
        for definition in tree:
            if definition.tag in _NAMED:
                definition.set("role", "private")
        while tree.get("name", "").lower() in taken:
            tree.set("name", f"{tree.get('name')}-2")
        taken.add(tree.get("name", "").lower())
        model.append(tree)
    return etree.tostring(model, xml_declaration=True, encoding="UTF-8", pretty_print=True).decode()
