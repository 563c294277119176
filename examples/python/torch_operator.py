"""pmri's forward model as a PyTorch function that gradients pass through, and a method that uses it."""

from typing import Any

import torch

import pmri


class Forward(torch.autograd.Function):  # type: ignore[misc]
    """The gradient of a linear operator is its adjoint."""

    @staticmethod
    def forward(context: Any, image: torch.Tensor, problem: pmri.Problem) -> torch.Tensor:
        context.problem = problem
        return torch.from_numpy(problem.forward(image)).to(image.device)

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        return torch.from_numpy(context.problem.adjoint(gradient)).to(gradient.device), None


@pmri.method(processes=1)
def descent(problem: pmri.Problem, steps: int = 10) -> torch.Tensor:
    """Least squares on a Cartesian scan, by automatic differentiation."""
    kspace = torch.from_numpy(problem.kspace)
    image = torch.from_numpy(problem.adjoint(kspace)).requires_grad_()
    optimiser = torch.optim.SGD([image], lr=1)
    for _ in range(steps):
        optimiser.zero_grad()
        ((Forward.apply(image, problem) - kspace).abs().square().sum() / 2).backward()
        optimiser.step()
    return image
