"""The headers that our columns go by, in plain form."""

from priceplace.sales.reading.measures import MEASURES


def _in_any_unit(column: str, *names: str) -> str:
    spellings = (f"{name}{word}" for name in names for word in ("", "in"))
    return " ".join(f"{start}{unit}" for start in spellings for unit in MEASURES[column])


# These count what is still to come, so what was received is not taken off them.
OUTSTANDING = (
    "outstanding outstandingqty qtyoutstanding outstandingquantity quantityoutstanding remaining"
    " remainingqty qtyremaining remainingquantity quantityremaining openqty openquantity"
)
_SALABLE = (
    "salable | salablequantity saleablequantity sellablequantity salableqty saleableqty sellableqty"
    " | availabletosell availableforsale freestock freetouse freetousequantity | available"
    " | quantityavailable availablequantity qtyavailable availableqty availablestock stockavailable"
)
LOOSE_PRICES = ("netprice", "grossprice")  # a till may mean the whole line's, so a total goes first
_PLACE = "location | locationname | site | store"

# For each column, its names from the surest to the least sure; `|` separates the ranks.
_SYNONYMS = {
    "date": "date | orderdate orderedat purchasedate invoicedate saledate salesdate transactiondate"
    " dateordered | createdat created datetime timestamp orderdatetime | week day shipdate"
    " shippingdate datum fecha | postingdate",
    "product": "product | variantsku | sku productsku | sellersku merchantsku itemsku skucode"
    " | productid productcode stockcode itemid itemcode itemnumber itemno articlenumber asin"
    " | internalreference"
    " | item article productname itemname | itemtitle producttitle | menuitem",
    # A bare "Name" in an order is more likely the customer's.
    "product_name": "productname | itemname | producttitle | itemtitle"
    " | productdescription itemdescription | menuitem | item | description",
    "name": "name | productname | title | itemname | producttitle | item | description",
    "country": "shipcountry | shippingcountry | shiptocountry | deliverycountry | country"
    " | countryregion | countrycode",
    "zone": "zone | shipstate shippingstate shiptostate customerstate deliverystate destination"
    " shippingprovince destinationstate | state province stateid | region shipregion"
    " customerregion | zip zipcode shipzip shippingzip postalcode postcode shippostalcode"
    " | store storeid market | country shipcountry shippingcountry"
    " | shippingaddress deliveryaddress shiptoaddress | purchaseaddress customeraddress address",
    "quantity": "quantity | qty units unitssold quantitysold qtysold quantityordered orderquantity"
    " orderqty quantitypurchased",
    "unit_price": "unitprice | priceperunit priceeach unitsellingprice | price saleprice"
    " salesprice sellingprice itemprice | netprice | grossprice",
    "line_total": "linetotal | lineamount linerevenue extendedprice itemtotal | total totalprice"
    " totalamount revenue sales salesamount netsales subtotal amount | netamount",
    "warehouse": "warehouse | warehouseid warehousecode fulfillmentcenter fulfilmentcentre fc"
    " shipfrom shippedfrom depot | warehousename fulfillmentlocation | origin",
    "shipping_cost": (
        "shippingcost | freight freightcost freightvalue shipcost deliverycost | shipping"
    ),
    "order_id": "orderid | ordernumber | orderno | ordernum | orderref | orderreference"
    " | amazonorderid | invoice | invoiceno | invoicenumber | invoiceid | order | basketid"
    " | transactionid | receiptnumber | receiptno | voucherno | billno",
    "delivery_days": "deliverydays",
    "status": "status | orderstatus | linestatus itemstatus",
    "dropship": "dropship | dropshipped dropshipping isdropship dropshipment | deliveredbysupplier"
    " deliveredbysupplierdropship",
    "unit_factor": "unitfactor | conversionfactor uomconversionfactor",
    "goods_cost": "goodscost | unitcost | costprice | valuationrate | averagecost | costofgoods"
    " | costofgoodssold | cogs | totalcost",
    "reserved": "reserved | reservedqty qtyreserved reservedquantity quantityreserved"
    " | reservedstock | committed qtycommitted quantitycommitted committedstock"
    " | allocated qtyallocated allocatedqty quantityallocated",
    "salable": _SALABLE,
    "currency": "currency | currencycode",
    "unit_cost": "unitcost | costperunit costperitem costprice cogs purchaseprice | cost"
    " | costofgoods | landedcost | buyprice | supplierprice | purchasecost | averagecost"
    " | valuationrate | lastpurchaserate",
    "weight_kg": "weightkg | unitweightkg | weight | "
    + _in_any_unit("weight_kg", "weight", "unitweight", "gewicht", "poids", "peso"),
    "stock": "stock | totalstock inventory stockunits unitsinstock available",
    "min_price": "minprice | minimumprice pricemin pricefloor floorprice",
    "max_price": "maxprice | maximumprice pricemax priceceiling ceilingprice",
    "capacity": "capacity | capacityunits maxunits",
    "units": "units | onhand unitsonhand quantityonhand quantity qty | stock | qtyonhand"
    f" stockonhand | stockqty stockquantity | actualqty balanceqty | {_SALABLE} | instock"
    " | inventory | count",
    "category": "category | productcategory | categoryname | producttype | department",
    "start": "start | startdate | starts | from | datefrom | firstday",
    "end": "end | enddate | ends | to | until | dateto | lastday",
    "kind": "kind | promotiontype | type",
    "current_price": "currentprice",
    "list_price": "listprice | regularprice",
    "tax_rate": "taxrate | vatrate",
    "lead_days": "leaddays | leadtimedays | "
    + _in_any_unit("lead_days", "leadtime", "lead")
    + " | leadtime | supplierleadtime | deliverytime",
    "case_pack": "casepack | unitspercase | packsize | casesize | caseqty casequantity"
    " | packqty packquantity | ordermultiple | cartonqty | unitsperpack | unitspercarton",
    "min_order": "minorder | minimumorder minorderquantity minimumorderquantity | moq"
    " | minorderqty minimumorderqty",
    "supplier": "supplier | suppliername vendor | defaultsupplier preferredvendor",
    "price_group": "pricegroup",
    "fee_rate": "feerate",
    "return_rate": "returnrate",
    "min_value": "minvalue | minimumvalue minimumordervalue minordervalue | mov",
    "order_cost": "ordercost | costperorder",
    "price": "price",
    "strength": "strength",
    "discount": "discount | discountpercent discountpct percentoff off",
    "cost": "cost | costperunit unitcost shippingcost",
    "unit": "unitofmeasure | uom | salesunit | unit",
    "on_hand": "onhand | unitsonhand | quantityonhand qtyonhand | stockonhand"
    " | quantityavailable | stockqty stockquantity | inventoryquantity",
    "incoming": "incoming | onorder | inbound | qtyonorder quantityonorder | intransit",
    "stock_pool": "stockpool | fnsku",
    "counted_on": "countedon | snapshotdate | countdate | asof | asofdate | date | month | week",
    "received": "received | qtyreceived receivedqty | quantityreceived receivedquantity"
    " | unitsreceived | receiveddate datereceived",
    "order_date": "orderdate | podate | dateordered | purchasedate | createdat | created",
    "ships": "ships",
    "parcel_cost": "parcelcost | costperparcel | perparcel | boxcost | costperbox",
    "days": "days | deliverydays | transitdays",
    "handling_cost": "handlingcost | handlingcostperunit | handling",
    "fixed_cost": "fixedcost | fixedcostperweek | weeklyrent | rentperweek",
    "candidate": "candidate",
    "elasticity": "elasticity | priceelasticity",
    "like": "like | sellslike",
    "launch": "launch | launchdate",
    "replaces": "replaces",
    "sell_by": "sellby | sellbydate",
    "salvage_value": "salvagevalue | salvage",
    "factor": "factor | multiplier",
    "extra_units": "extraunits | promisedunits",
    "purchase_order": "purchaseorder | purchaseordernumber | ponumber | pono | po | ordernumber",
    "rest_follows": "restfollows",
    "supplier_code": "suppliercode | suppliersku | vendorsku | supplierpartno",
    "address": "address | deliveryaddress",
    "offer_price": "offerprice",
    "offer_start": "offerstart",
    "offer_end": "offerend",
    "source": "source",
    "last_seen": "lastseen",
    "order_line": "orderline",
    "accepted": "accepted",
    "shelf_life_days": "shelflifedays | "
    + _in_any_unit("shelf_life_days", "shelflife")
    + " | shelflife",
    "expires": "expires | expirydate expirationdate expiry expiration expdate | useby usebydate"
    " | bestbefore bestbeforedate",
    "ordered": "ordered | qtyordered quantityordered orderedqty orderedquantity unitsordered",
    "order_every": "orderevery | " + _in_any_unit("order_every", "orderevery", "ordercycle"),
    "next_order": "nextorder | nextorderdate",
    "payment_days": "paymentdays | paymenttermsdays creditdays",
    "deposit": "deposit | depositpercent depositpct",
    "min_units": "minunits | minqty minquantity minimumqty minimumquantity"
    " | breakqty breakquantity quantitybreak fromqty fromquantity",
    "component": "component | componentsku componentcode | part partsku childsku childitem",
}
# Where a column means something else in one table.
_IN_TABLE = {
    ("arrivals", "date"): "eta | expectedarrival | arrivaldate | arrives | expecteddeliverydate"
    " | expecteddelivery | expecteddate | expected | estimatedarrival | deliverydate | date"
    " | duedate | due | datetime timestamp | week day datum fecha | shipdate shippingdate",
    ("arrivals", "units"): f"{OUTSTANDING} | {_SYNONYMS['units']}"
    " | qtyordered quantityordered orderedqty orderedquantity orderqty | ordered",
    ("arrivals", "status"): "status | postatus | orderstatus | linestatus | state",
    ("arrivals", "warehouse"): f"{_SYNONYMS['warehouse']} | destination | deliverto | {_PLACE}",
    ("receipts", "date"): "receiveddate datereceived | receiptdate | receivedon | deliverydate"
    " | postingdate | date",
    ("receipts", "units"): "qtyreceived receivedqty | quantityreceived receivedquantity"
    " | unitsreceived | received | units | quantity qty",
    ("price_list", "start"): f"{_SYNONYMS['start']} | validfrom | effectivedate | date",
    ("price_list", "end"): f"{_SYNONYMS['end']} | validto validuntil",
    ("price_list", "price"): "price | newprice | unitprice | sellingprice",
    ("price_breaks", "min_units"): f"{_SYNONYMS['min_units']} | {_SYNONYMS['min_order']}"
    " | quantity qty units",
    ("price_breaks", "unit_cost"): f"{_SYNONYMS['unit_cost']} | unitprice price",
    ("kits", "product"): "product | kit kitsku bundle bundlesku set | parent parentsku parentitem"
    f" | {_SYNONYMS['product']}",
    ("forecast", "units"): f"{_SYNONYMS['units']} | mean",
    ("adjustments", "units"): "units | totalunits",
    ("on_hand", "status"): "warehouseconditioncode | disposition | condition | status",
    ("on_hand", "warehouse"): f"{_SYNONYMS['warehouse']} | {_PLACE}",
    ("warehouses", "warehouse"): f"{_SYNONYMS['warehouse']} | {_PLACE}",
}


def ranked_names(kind: str, column: str) -> list[list[str]]:
    return [rank.split() for rank in _IN_TABLE.get((kind, column), _SYNONYMS[column]).split("|")]
