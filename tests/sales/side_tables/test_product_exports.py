"""A platform's export of products or inventory as the only table besides the orders."""

import pytest

from tests.sales.side_tables.test_untidy import asked, from_warehouses, held, read

SHOPIFY = """\
Handle,Title,Option1 Value,Variant SKU,Variant Inventory Tracker,Variant Inventory Qty,\
Variant Price,Cost per item,Status,Lead Time
copy,A (copy),Default Title,a,shopify,70,12,9,draft,
a,A,Default Title,a,shopify,30,10,4,active,14
b,B,Red,b,shopify,8,10,5,active,
b,,Blue,b,shopify,12,10,6,,
c,C,Default Title,c,,0,10,0,active,
"""
WOOCOMMERCE = """\
ID,Type,SKU,Name,Published,In stock?,Stock,Weight (lbs),Regular price,Categories,Parent,\
Cost of goods
1,variable,,Shirt,1,1,50,1,,"Clothes > Tops, Sale",,
2,variation,a,Shirt - S,1,1,parent,,10,,id:1,4
3,variation,b,Shirt - M,1,1,parent,,10,,id:1,5
4,simple,a,Copy,-1,1,70,,12,,,9
5,"simple, virtual",c,Lesson,1,1,,,10,,,
"""
GERMAN = WOOCOMMERCE.replace(
    WOOCOMMERCE.split("\n")[0],
    "ID,Typ,Artikelnummer,Name,Veröffentlicht,Vorrätig?,Lager,Gewicht (lbs),Regulärer Preis,"
    "Kategorien,Übergeordnetes Produkt,Cost",
)
AMAZON = """\
sku,fnsku,product-name,your-price,afn-fulfillable-quantity,afn-unsellable-quantity,\
afn-inbound-working-quantity,afn-inbound-shipped-quantity,afn-inbound-receiving-quantity
a-old,X1,A,10.00,30,9,1,2,4
a,X1,A,10.00,30,9,1,2,4
b,X2,B,10.00,20,0,0,0,0
""".replace(",", "\t")
BY_CONDITION = """\
seller-sku,fulfillment-channel-sku,Warehouse-Condition-code,Quantity Available
a,X1,SELLABLE,30
a,X1,UNSELLABLE,9
b,X2,SELLABLE,20
""".replace(",", "\t")


@pytest.mark.parametrize("key", ["products", "on_hand"])
@pytest.mark.parametrize(
    "export",
    [SHOPIFY, WOOCOMMERCE, GERMAN, AMAZON, BY_CONDITION],
    ids=["shopify", "woocommerce", "german", "amazon", "by_condition"],
)
def test_its_stock_is_on_hand(workdir, export, key):
    dataset = read("aaabbc", **{key: export})
    assert {name: units for name, units in held(dataset).items() if units} == {"a": 30, "b": 20}
    assert set(dataset.on_hand.warehouse) == {"main"}
    assert dataset.arrivals.units.sum() == (7 if export == AMAZON else 0)


def test_shopify_s_terms(workdir):
    dataset = read("abc", products=SHOPIFY)
    assert dataset.products.unit_cost.fillna(-1).tolist() == [4, 5, -1]
    assert dataset.products.lead_days["a"] == 14
    assert "no stock is counted for c" in asked(dataset)


@pytest.mark.parametrize("export", [WOOCOMMERCE, GERMAN], ids=["english", "german"])
def test_a_woocommerce_variation_takes_after_its_parent(workdir, export):
    products = read("abc", products=export).products
    row = products.loc["a", ["unit_cost", "current_price", "category", "weight_kg"]]
    assert row.tolist() == [4, 10, "Clothes > Tops", pytest.approx(0.4536, abs=1e-4)]
    assert products.status["c"] == "not_stocked"


def test_its_stock_gives_way_to_a_stock_table_and_is_not_guessed_among_warehouses(workdir):
    assert held(read(products=SHOPIFY, on_hand="sku,qty\na,3\n")) == {"a": 3}
    dataset = read(products=SHOPIFY, orders=from_warehouses("A", "B"))
    assert dataset.on_hand.empty
    assert "this stock is not used" in asked(dataset)
