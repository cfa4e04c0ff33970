"""The rows as one CasADi function, which reads and writes arrays that are made once.

With gains k_1 ... k_r, a barrier's condition is (d/dt + k_1) ... (d/dt + k_r) h >= 0. If c_j are
the coefficients of that polynomial, its row is A = -L_g L_f^(r-1) h and b = sum of c_j L_f^j h.
"""

from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from ..basics.vectors import LARGEST_INPUT, Array, usable
from .degrees import Chain
from .layout import Layout
from .settings import Bounds, Weight
from .system import System


class CompiledRows:
    """Write `x`, `p` and `u_nom`, call `evaluate`, and read `problem` if `sound[0]` is set."""

    def __init__(
        self,
        system: System,
        chains: Sequence[Chain],
        gains: Sequence[Array],
        bounds: Bounds,
        weight: Weight | None,
    ) -> None:
        self._system = system
        self._drops = casadi.vertcat(*(chain.degree_drops for chain in chains))
        z, n, m = system.tracer.z, system.tracer.states, system.g.size2()
        u_nom = casadi.SX.sym('u_nom', m)
        A = casadi.vertcat(*(-chain.input_row for chain in chains), casadi.DM(bounds.A))
        b = casadi.vertcat(*map(_right_side, chains, gains), casadi.DM(bounds.b))
        everything = casadi.veccat(z, u_nom, system.f, system.g, system.h, A, b)
        finite, modest = casadi.norm_1(everything) < np.inf, casadi.norm_2(u_nom) < LARGEST_INPUT
        sound = finite * modest * (casadi.sum1(self._drops) == 0)
        matrices = {'A': A}
        vectors = {'b': b, 'barriers': system.h, 'u_nom': u_nom, 'sound': sound}
        if weight:
            matrices['weighted A'] = A @ casadi.sparsify(casadi.DM(weight.inverse_root))
            vectors['weighted u_nom'] = casadi.sparsify(casadi.DM(weight.root)) @ u_nom
        self.layout = Layout(
            {name: each.shape for name, each in matrices.items()}
            | {name: (each.numel(),) for name, each in vectors.items()}
        )
        output = casadi.veccat(*(each.T for each in matrices.values()), *vectors.values())
        self._compile(casadi.vertcat(z, u_nom), output)
        parts: list[Any] = [part.data for part in np.split(self._input, [n, z.numel()])]
        self.x, self.p, self.u_nom = parts
        """Memory views: unlike arrays, they neither broadcast nor cast what is written to them."""
        self.sound = self._view('sound').data
        prefix = 'weighted ' if weight else ''
        self.problem = self._view(f'{prefix}A'), self._view('b'), self._view(f'{prefix}u_nom')

    def _compile(self, symbols: Any, output: Any) -> None:
        function = casadi.Function('rows', [symbols], [casadi.densify(output)], {'cse': True})
        self._input, self.output = np.zeros(symbols.numel()), np.zeros(output.numel())
        self._buffer, self.evaluate = function.buffer()
        self._buffer.set_arg(0, self._input.data)
        self._buffer.set_res(0, self.output.data)

    def _view(self, name: str) -> Array:
        return self.layout.view(self.output, name)

    def fault(self) -> str:
        """Why the last evaluation was not sound."""
        system, n = self._system, self._system.tracer.states
        z = np.concatenate([self.x, self.p])
        f, g, drops = (
            system.tracer.values(each, z[None])[0] for each in (system.f, system.g, self._drops)
        )
        place = f'at x = {self.x.tolist()}' + (f' and p = {self.p.tolist()}' if self.p else '')
        suspects = {
            'x[{}] is not finite': self.x,
            'p[{}] is not finite': self.p,
            'u_nom[{}] is not finite': self.u_nom,
            f'f[{{}}] is not finite {place}': f[:n],
            f'parameter_rates[{{}}] is not finite {place}': f[n:],
            f'g[{{}}] is not finite {place}': g,
            f'h[{{}}] is not finite {place}': self._view('barriers'),
            f'a derivative of h[{{}}] is not finite {place}': np.c_[
                self._view('A'), self._view('b')
            ],
        }
        for message, values in suspects.items():
            if len(bad := np.argwhere(~np.isfinite(values))):
                return message.format(bad[0, 0])
        if not usable(self.u_nom):
            return f'u_nom is too large: rounding would hide the rows beyond {LARGEST_INPUT:g}'
        if drops.any():
            return f'the relative degree of h[{drops.argmax()}] is lower {place} than elsewhere'
        return f'the rows lie beyond the range of double precision {place}'


def _right_side(chain: Chain, gains: Array) -> Any:
    coefficients = np.poly(-gains)[::-1].tolist()
    return sum(c * each for c, each in zip(coefficients, chain.derivatives, strict=True))
