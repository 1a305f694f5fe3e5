"""THn, THnSparse, TH2Poly and graphs as uproot would give them, made without ROOT."""

import numpy as np

from histbayes.adapters.root.plain_bytes import PlainModel

CHUNK = 16


def model(classname, **members):
    return PlainModel(classname, {"fName": "h", "fTitle": "", "@fBits": 0} | members)


def axis_of(size, title=""):
    return model("TAxis", fName="axis0", fTitle=title, fNbins=size, fXmin=-4, fXmax=4, fXbins=[])


def model_of_thn(sizes, cells, values, squares=None, *, dense=False, titles=None, entries=None):
    """`cells` has a row for each, counted with the flow bins. Every axis runs from −4 to 4."""
    values, has_squares = np.asarray(values, float), squares is not None
    common = {
        "fAxes": list(map(axis_of, sizes, titles or [""] * len(sizes))),
        "fNdimensions": len(sizes),
        "fEntries": entries or values.sum(),
        "fTsumw": values.sum() * has_squares,
        "fTsumw2": np.sum(squares) if has_squares else -1.0,
    }
    if dense:
        grid = np.zeros(np.add(sizes, 2))
        grid[tuple(cells.T)] = values
        arrays = (model("TNDArrayT", fData=each) for each in (grid.ravel(), []))
        return model("THnT<double>", fArray=next(arrays), fSumw2=next(arrays), **common)
    *shifts, bits = np.cumsum([0] + [(size + 2).bit_length() for size in sizes]).tolist()
    length = (bits + 7) // 8
    packed = [
        sum(map(int.__lshift__, cell, shifts)).to_bytes(length, "little") for cell in cells.tolist()
    ]
    chunks = [
        model(
            "THnSparseArrayChunk",
            fSingleCoordinateSize=length,
            fCoordinates=np.frombuffer(b"".join(packed[at : at + CHUNK]), np.int8),
            fContent=np.resize(values[at:], CHUNK),
            fSumw2=np.resize(squares[at:], CHUNK) if has_squares else None,
        )
        for at in range(0, len(cells), CHUNK)
    ]
    return model("THnSparseT<TArrayD>", fBinContent=chunks, fFilledBins=len(cells), **common)


def sparse_of(events, bins=20, weights=None, titles=None):
    """Filled with a row for each event."""
    numbers = np.searchsorted(np.linspace(-4, 4, bins + 1), events, "right")
    cells, which = np.unique(numbers, axis=0, return_inverse=True)
    squares = None if weights is None else np.bincount(which.ravel(), weights**2)
    values, sizes = np.bincount(which.ravel(), weights), [bins] * events.shape[1]
    return model_of_thn(sizes, cells, values, squares, titles=titles, entries=len(events))


def model_of_polygons(outlines, values, squares=None):
    bins = [
        model("TH2PolyBin", fContent=value, fPoly=model("TGraph", fX=x, fY=y))
        for (x, y), value in zip(outlines, values, strict=True)
    ]
    total = np.sum(values)
    return model(
        "TH2Poly",
        fBins=bins,
        fOverflow=np.zeros(9),
        fSumw2=[] if squares is None else np.append(np.zeros(9), squares),
        **dict.fromkeys(("fXaxis", "fYaxis", "fZaxis"), axis_of(1)),
        **dict.fromkeys(("fEntries", "fTsumw", "fTsumw2", "fTsumwx2"), total),
    )


def model_of_graph(x, y, down=0.0, up=None, x_error=0.0):
    columns = np.broadcast_arrays(x, y, x_error, x_error, down, down if up is None else up)
    names = ("fX", "fY", "fEXlow", "fEXhigh", "fEYlow", "fEYhigh")
    return model("TGraphAsymmErrors", fNpoints=len(x), **dict(zip(names, columns, strict=True)))
