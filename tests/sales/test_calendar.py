from priceplace.sales.calendar import public_holidays


def test_britain_has_easter_monday_and_scotland_has_not():
    years = range(2024, 2025)
    assert public_holidays("GB", years)["Easter Monday"].starts == ("2024-04-01",)
    assert "Easter Monday" not in public_holidays("GB-SCT", years)


def test_an_estimated_holiday_is_the_same_event():
    events = public_holidays("AE", range(2023, 2036))
    assert not [name for name in events if "(" in name]
    assert len({day[:4] for day in events["Eid al-Fitr"].starts}) == 13
