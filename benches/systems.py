"""Large sparse systems of the kinds that people bring in files."""

import itertools

import numpy as np
import scipy.sparse as sparse
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay


def assembled(cells, matrices, is_free):
    """The sum of the element matrices, without the held unknowns."""
    width = cells.shape[1]
    rows, cols = np.repeat(cells, width, axis=1), np.tile(cells, width)
    whole = sparse.csr_matrix((np.broadcast_to(matrices, (len(cells), width, width)).ravel(), (rows.ravel(), cols.ravel())))
    free = whole[is_free][:, is_free]
    return (free + free.T) / 2


def simplices(side, dimensions, random, is_shuffled=False):
    """Linear elements for the Laplacian on shaken points, numbered along a Z curve or at random."""
    lattice = np.array(list(np.ndindex(*[side] * dimensions)))
    code = sum(((lattice[:, axis] >> bit) & 1) << (dimensions * bit + axis) for bit in range(11) for axis in range(dimensions))
    lattice = lattice[random.permutation(len(code)) if is_shuffled else np.argsort(code)]
    points = lattice + 0.6 * (random.random(lattice.shape) - 0.5)
    cells = Delaunay(points).simplices
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    volumes = np.abs(np.linalg.det(edges))
    is_sound = volumes > 0.04
    slopes = np.linalg.inv(edges[is_sound])
    slopes = np.concatenate([-slopes.sum(axis=2, keepdims=True), slopes], axis=2)
    matrices = volumes[is_sound, None, None] * (slopes.transpose(0, 2, 1) @ slopes)
    return assembled(cells[is_sound], matrices, (lattice % (side - 1) != 0).all(axis=1))


def quadrilaterals(side, stiffness, components):
    """Bilinear elements on a square that is held all round. `stiffness` takes the shapes' gradients at a point."""
    signs = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    gauss = itertools.product([-(3**-0.5), 3**-0.5], repeat=2)
    element = sum(stiffness(signs * (1 + signs[:, ::-1] * np.array(point)[::-1]) / 4) for point in gauss)
    nodes = np.arange(side * side).reshape(side, side)
    corners = nodes[:-1, :-1].reshape(-1, 1) + [0, 1, side, side + 1]
    cells = (components * corners[:, :, None] + np.arange(components)).reshape(len(corners), -1)
    is_free = np.pad(np.ones((side - 2, side - 2), bool), 1).repeat(components)
    return assembled(cells, element, is_free)


def fibres(side, angle):
    """A thousand times the conductivity along a direction that the grid does not follow."""
    along = np.array([np.sin(angle), np.cos(angle)])
    conductivity = 1e-3 * np.eye(2) + np.outer(along, along)
    return quadrilaterals(side, lambda slopes: slopes @ conductivity @ slopes.T, 1)


def plane_strain(side, poisson=0.3):
    lame = 2 * poisson / (1 - 2 * poisson)

    def stiffness(slopes):
        outer = np.einsum("ai,bj->aibj", slopes, slopes)
        stretch = np.einsum("ab,ij->aibj", slopes @ slopes.T, np.eye(2))
        return (lame * outer + outer.transpose(0, 3, 2, 1) + stretch).reshape(8, 8)

    return quadrilaterals(side, stiffness, 2)


def differences(side, dimensions):
    """For each axis, the matrix from the nodes to the jumps across their inner faces."""
    step, same = sparse.diags([-1.0, 1.0], [0, 1], (side - 1, side)), sparse.identity(side)
    for axis in range(dimensions):
        product = sparse.identity(1)
        for other in range(dimensions):
            product = sparse.kron(product, step if other == axis else same)
        yield product.tocsr()


def rock(side, random):
    """Flow through four kinds of rock, whose permeabilities span four decades, to one open face."""
    field = gaussian_filter(random.standard_normal([side] * 3), 2).ravel()
    resistance = 10 ** (4 / 3 * np.digitize(field, np.quantile(field, [0.25, 0.5, 0.75])) - 2)
    inner = sum(jump.T @ sparse.diags(2 / (abs(jump) @ resistance)) @ jump for jump in differences(side, 3))
    return inner + sparse.diags(2 / resistance * (np.arange(side**3) < side**2))


def vortex(side):
    """Upwind finite volumes for a closed flow, at a Péclet number of 2,000."""
    corners = np.sin(np.linspace(0, np.pi, side + 1))
    stream = 2000 / np.pi * np.outer(corners, corners)
    flows = [np.diff(stream, axis=1)[1:-1].ravel(), -np.diff(stream, axis=0)[:, 1:-1].ravel()]
    whole = 0
    for jump, flow in zip(differences(side, 2), flows):
        whole = whole + jump.T @ (sparse.diags(1 + abs(flow) / 2) @ jump - sparse.diags(flow / 2) @ abs(jump))
    return whole + sparse.diags(2.0 * np.pad(np.zeros((side - 2, side - 2)), 1, constant_values=1).ravel())


def all_systems(random):
    return {
        "Triangles": lambda: simplices(707, 2, random),
        "Triangles, numbered at random": lambda: simplices(707, 2, random, is_shuffled=True),
        "Tetrahedra": lambda: simplices(58, 3, random),
        "Rock": lambda: rock(80, random),
        "Anisotropic": lambda: fibres(602, 0.4),
        "Elasticity": lambda: plane_strain(356),
        "Recirculation": lambda: vortex(700),
    }
