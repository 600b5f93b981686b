"""The paper's semidefinite relaxation."""

from dataclasses import dataclass

from .arrays import Floats
from .formulation import Formulation


@dataclass(frozen=True, eq=False)
class SDP(Formulation):
    """maximise c + <C, X> subject to diag(X) = 1, X a = 0 and X positive semidefinite.

    X is the Gram matrix of v_0 and the x0_i v_i. The paper's two cardinality rows together say X a = 0.
    """

    kind = "sdp"

    def value(self, flip_vectors: Floats) -> float:
        """The objective at unit vectors v_0, x0_1 v_1, ..., x0_n v_n, in the problem's terms."""
        V = flip_vectors
        return self.objective(self.form.c + float((V * (self.form.C @ V)).sum()), (1 - V[1:] @ V[0]) / 2)

    def __str__(self) -> str:
        n, b = self.form.n, self.form.b
        return (
            f"SDP relaxation of {self.problem!r}\n"
            f"maximise    {self._objective_text('v_0.v_i', 'v_0.v_j', 'v_i.v_j', 'sum_i (1 + v_0.v_i)/2')}\n"
            f"subject to  sum_i  x0_i v_0.v_i      = n - 2k     = {b}\n"
            f"            sum_ij x0_i x0_j v_i.v_j = (n - 2k)^2 = {b * b}\n"
            f"            |v_i| = 1 for i = 0, ..., {n}"
        )
