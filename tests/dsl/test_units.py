import pytest
from dsl_samples import BARE, codes, scenario, sides, steps

from blendc.dsl.scenario import Units


def test_prices_are_per_barrel_while_quantities_are_thousands():
    assert scenario().units == Units("kbbl", "day", "USD", "bbl", 1000, 86_400)


@pytest.mark.parametrize(
    ("value", "kbbl"),
    [
        ("500 bbl", 0.5),
        ("2 Mbbl", 2),
        ("2 MMBBL", 2000),
        ("42_000 gallons", 1),
        ("158.987294928 m3", 1),
        ("158_987.294928 L", 1),
        ("158.987294928 m³", 1),
        ("1 + 500 bbl", 1.5),
        ("100 bbl/h * 2 days", 4.8),
    ],
)
def test_quantities(value, kbbl):
    assert scenario(f"set TP.initial = {value}").stores["P"].initial == pytest.approx(kbbl)


def test_masses():
    found = scenario("units { quantity = t; price = €/kg }\nset P.make = 1000 lb", base=BARE)
    assert found.products["P"].make[0].limit.number == pytest.approx(0.45359237)
    assert (found.units.currency, found.units.money) == ("€", 1000)


def test_rates_times_and_prices():
    text = """let n = 4
        set P { rate = 2500 bbl/h .. 700 kbbl / week; min_run = 24 h / n; price = 2 USD/gal }
        set A.cost = 1 + 2000 usd/kbbl
        set TP.holding = 0.01 USD/bbl/h
        blenders = 1
        changeover { cost = 6000 USD; time = 90 min }"""
    found = scenario(text)
    product, changeover = found.products["P"], found.changeovers[0]
    assert sides(product.rate) == ([(0, 60)], [(0, 100)])
    assert (product.min_run.number, steps(product.price)) == (0.25, [(0, 84)])
    assert steps(found.components["A"].cost) == [(0, 3)]
    assert found.stores["P"].holding.at(0).number == pytest.approx(0.24)
    assert (changeover.cost, changeover.time.number) == (6000, 0.0625)


@pytest.mark.parametrize(("value", "seconds"), [("30", 30), ("2 min", 120), ("30 + wait", 90)])
def test_the_time_limit_is_in_seconds_whatever_the_units(value, seconds):
    text = f"let wait = 1 min\nsolve {{ time_limit = {value} }}"
    assert scenario(text).settings.time_limit == seconds
    assert scenario(text, base=BARE).settings.time_limit == seconds


@pytest.mark.parametrize(
    ("label", "value", "number"),
    [
        ("%", "1.1%", 1.1),
        ("vol%", "1%", 1),
        ("% m/m", "1% + 0.5%", 1.5),
        ("vol%", "2 vol%", 2),
        ("psi", "9 PSI", 9),
        ("psi", "10 * 90%", 9),
        ("kg/m3", "991 kg/m3", 991),
        ("mm2/s", "380 mm2/s", 380),
        ("°C", "-15 °C", -15),
    ],
)
def test_a_label_never_scales(label, value, number):
    found = scenario(f"property X [{label}] = linear\nlet v = {value}\nset A.X = v")
    assert steps(found.components["A"].qualities["X"]) == [(0, number)]


@pytest.mark.parametrize(
    "text",
    [
        "set P.make = 5 bbl",
        "set P.min_run = 5 h",
        "set P.price = 5 USD/bbl",
        "units { quantity = t; price = USD/bbl }",
        "property X [kg/m3] = linear\nset A.X = 1 t/m3",
        "let x = 1 h + 1 bbl",
    ],
)
def test_units_that_cannot_be_converted(text):
    assert codes(text, base=BARE) == ["E306"]


def test_the_unit_of_price_may_be_in_quotes():
    found = scenario('units { quantity = kbbl; price = "US $/bbl" }', base=BARE).units
    assert (found.currency, found.money) == ("US $", 1000)
