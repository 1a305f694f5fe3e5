"""Write YODA blocks in each dialect, from arrays with flow bins."""

import itertools

import numpy as np


def block(kind, path, lines, version=3, header=()):
    mark = f"YODA_{kind}" + f"_V{version}" * (version > 1)
    start = [f"Path={path}", *header] if version == 1 else [f"Path: {path}", *header, "---"]
    rows = [each if isinstance(each, str) else "\t".join(map(str, each)) for each in lines]
    return "\n".join([f"BEGIN {mark} {path}", *start, "# columns", *rows, f"END {mark}", "", ""])


def sums_block(path, edges, coordinates, weights, samples=None, version=3):
    """A histogram or a profile of these entries, each bin summed by itself."""
    variables = [*coordinates, *([] if samples is None else [samples])]
    places = [np.digitize(x, each) for x, each in zip(coordinates, edges, strict=True)]

    def row(index):
        w = weights * np.all(np.transpose(places) == index, axis=1)
        moments = [w @ x**power for x in variables for power in (1, 2)]
        cross = [w @ (x * y) for x, y in itertools.combinations(variables, 2)]
        cross = cross if version == 3 else cross[: len(edges) - 1]
        return [w.sum(), w @ w, *moments, *cross, np.count_nonzero(w)]

    if version == 3:
        lines = [f"Edges(A{at + 1}): {list(map(float, each))}" for at, each in enumerate(edges)]
        backwards = itertools.product(*(range(len(each) + 1) for each in edges[::-1]))
        lines += [row(index[::-1]) for index in backwards]
    else:
        flow = {"Underflow": 0, "Overflow": len(edges[0])} if len(edges) == 1 else {}
        lines = [[name, name, *row([at])] for name, at in flow.items()]
        for index in itertools.product(*(range(1, len(each)) for each in edges)):
            ends = [
                end for each, at in zip(edges, index, strict=True) for end in each[at - 1 : at + 1]
            ]
            lines.append([*ends, *row(index)])
    return block(f"{'HISTO' if samples is None else 'PROFILE'}{len(edges)}D", path, lines, version)


def counts_block(path, edges, counts):
    rows = [(*edges[at : at + 2], n, n, 0, 0, n) for at, n in enumerate(counts)]
    return block("HISTO1D", path, rows, 2)


def written(folder, text, name="f.yoda"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return str(folder / name)
