import csv
import io

import numpy as np
import pytest

from wesd.base import matrix_text


@pytest.mark.parametrize("delimiter", [",", "\t"])
@pytest.mark.parametrize(("most_exact", "tolerance"), [(2000, 0), (0, 1e-12)])
def test_a_matrix_reads_back(monkeypatch, delimiter, most_exact, tolerance):
    monkeypatch.setattr(matrix_text, "_MOST_EXACT", most_exact)
    monkeypatch.setattr(matrix_text, "_CELLS_AT_ONCE", 20)
    matrix = 10 ** np.random.default_rng(0).uniform(-20, 20, (9, 9))
    matrix[0, :6] = 0, 1, 1000, 0.001, 9.99999999999999, np.nan
    matrix[8, 8] = 1e-200
    names = ['a "b", c', "=1+1", "d\te", *"uvwxyz"]
    matrix_text.write_matrix(stream := io.StringIO(), names, matrix, delimiter)
    header, *rows = csv.reader(io.StringIO(stream.getvalue()), delimiter=delimiter)
    assert header[1:] == [row[0] for row in rows] == [names[0], "'=1+1", *names[2:]]
    assert rows[0][6] == ""
    read = [[float(cell or "nan") for cell in row[1:]] for row in rows]
    np.testing.assert_allclose(read, matrix, tolerance)
