"""Benchmark and application problems. Each is an ordinary pymoo problem."""

from .classic import Classic
from .flow_shop.problem import BlockingFlowShop
from .gear_train import GearTrain
from .random_keys import RandomKeys
from .suites import BBOB, CEC2011, CEC2013, CEC2017

__all__ = ["BBOB", "CEC2011", "CEC2013", "CEC2017", "BlockingFlowShop", "Classic", "GearTrain", "RandomKeys"]
