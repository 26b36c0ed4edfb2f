"""Generators of O+(L) from cells that are larger than Voronoi's, and far simpler.

For generators it is enough that steps across walls lead from any site to any other. That holds if no cell contains
a second site (docs/methods.md, "The Voronoi engine"). Such cells overlap, so they tell nothing about a chamber.
"""

from __future__ import annotations

from functools import cached_property

from ...linear.cones import PointedCone
from ...linear.configurations import vector_orbit
from ...linear.matrices import Matrix, Vector, apply, combine, dot, linear_form, multiply, transpose
from .tiling import VoronoiTile, VoronoiTiling


class SiteGraph(VoronoiTiling):
    """Each cell excludes the sites whose product with its own is at most ``height``."""

    @cached_property
    def height(self) -> int:
        """Where the first site has enough others. More of them make cells simpler, and take longer to list."""
        site, norm = self.site, self.sites.norm
        height, wanted = norm, 3 << min(len(self.gram), 8)
        while len(self.sites.within(site, more := height + max(1, height // len(self.gram)))) < wanted:
            height = more
        return height

    def _tile(self, seed: Vector, towards: Matrix) -> VoronoiTile:
        return _Cell(self, seed, towards)


class _Cell(VoronoiTile):
    tiling: SiteGraph

    @cached_property
    def walls(self) -> Matrix:
        mirrors, symmetries = self._mirrors(), self.configuration.automorphisms().generators
        outer = [wall for wall in self._sector(mirrors) if wall not in mirrors]
        return tuple(sorted({image for wall in outer for image in vector_orbit(wall, symmetries)}))

    def _first_cuts(self, normals: list[Vector]) -> list[Vector]:
        """The bisectors with those near sites that the earlier bisectors leave inside."""
        form = apply(self.seed, self.gram)
        sites = sorted(self.tiling.sites.within(self.seed, self.tiling.height), key=lambda x: -dot(form, x))
        values = multiply(sites, transpose(multiply(normals, self.gram)))
        sites, cuts = [x for x, row in zip(sites, values) if min(row, default=0) >= 0], []
        while sites:
            cuts.append(combine(1, sites.pop(), -1, self.seed))
            sites = [x for x, value in zip(sites, linear_form(sites, apply(cuts[-1], self.gram))) if value >= 0]
        return cuts

    def _nearer_sites(self, ray: Vector, cone: PointedCone, horizon: int) -> list[Vector] | None:
        form = apply(ray, self.gram)
        if dot(form, self.seed) ** 2 * self.tiling.sites.norm <= self.tiling.height**2 * dot(form, ray):
            return []
        return super()._nearer_sites(ray, cone, horizon)
