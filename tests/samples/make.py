"""Writes one 3 x 3 matrix with SciPy, NumPy and openpyxl, so that the readers are tested on other programs' files."""

from pathlib import Path

import numpy as np
import openpyxl
import openpyxl.chart
import scipy.io
import scipy.sparse as sp

out = Path(__file__).with_name("matrices")
out.mkdir(exist_ok=True)
A, b = np.array([[4.5, -1, 0], [-1.25, 5, -2], [0, -2, 6]]), np.array([1, 2, 3])

np.save(out / "big-endian-fortran.npy", np.asfortranarray(A.astype(">f4")))
np.save(out / "complex.npy", A + 1j)
np.savez(out / "plain-with-b.npz", A=A, b=b)
for layout in ("csr", "csc", "coo", "dia", "bsr"):
    sp.save_npz(out / f"{layout}.npz", sp.csr_matrix(A).asformat(layout))
scipy.io.savemat(out / "dense.mat", {"K": A, "n": 3, "note": "text"})
scipy.io.savemat(out / "several.mat", {"K": A, "M": np.eye(3)})
scipy.io.savemat(out / "complex.mat", {"A": A + 1j})
problem = {"title": "sample", "A": sp.csc_matrix(A), "b": b[:, None], "aux": {"coord": np.ones((3, 2))}}
scipy.io.savemat(out / "problem-with-b.mat", {"Problem": problem}, do_compression=True)
scipy.io.savemat(out / "v4-with-b.mat", {"A": sp.csc_matrix(A), "b": b[:, None]}, format="4")
scipy.io.savemat(out / "v4-dense.mat", {"K": A, "note": "text"}, format="4")
scipy.io.hb_write(out / "scipy.rua", sp.csc_matrix(A))

book = openpyxl.Workbook()
book.active["A1"] = "Stiffness"
for i, row in enumerate([["x1", "x2", "x3", "b"], *np.c_[A, b].tolist()]):
    for j, value in enumerate(row):
        book.active.cell(3 + i, 2 + j, value)
book.create_sheet("Empty")
book.save(out / "titled-with-b.xlsx")

book = openpyxl.Workbook()
book.active.append([2, 1, "=A1+B1"])
book.active.append([1, 3, "=A2+B2"])
book.save(out.parent / "uncalculated.xlsx")

book = openpyxl.Workbook()
book.active.title = "A"
for row in [["# saved from the model"], ["% in N/m", 2026], ["x1", "x2", "x3", "remark"], *([*row, "checked"] for row in A.tolist())]:
    book.active.append(row)
for value in b.tolist():
    (book["b"] if "b" in book else book.create_sheet("b")).append([value])
chart = openpyxl.chart.BarChart()
chart.add_data(openpyxl.chart.Reference(book["b"], min_col=1, min_row=1, max_row=3))
book.create_chartsheet("Chart").add_chart(chart)
book.save(out / "sheets-with-b.xlsx")

book = openpyxl.Workbook()
book.active.append(["2,000", 1])
book.active.append([1, 3.5])
book.save(out.parent / "thousands.xlsx")
