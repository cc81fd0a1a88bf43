import numpy as np

from blendc.dsl.loader import load_text
from blendc.dsl.quality.mixing import Assay
from blendc.models.data.margins import pure_values


def test_a_formula_of_each_component_alone_follows_dated_qualities():
    scenario = load_text("""
        time { horizon = 4; step = 1 }
        property q = linear
        property g = nonlinear(q ^ 2)
        component A { cost = 1; q = 2 }
        component B { cost = 1; q = 3 }
        product P { price = 2; rate <= 1; g >= 5 }
        set A { from = 1; to = 3; q = 5 }
    """).scenario
    values = pure_values(scenario.properties, "g", Assay.at(scenario, np.arange(4.0)))
    assert values.tolist() == [[4, 9], [25, 9], [25, 9], [4, 9]]
