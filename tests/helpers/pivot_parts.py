"""Pivots, slicers and timelines, put into a workbook part by part as Excel stores them."""

from lxml import etree

from ringplan.files.package import MAIN, RELATION, Package, insert_in_order

OFFICE = "http://schemas.microsoft.com/office"
X14, X15 = f"{OFFICE}/spreadsheetml/2009/9/main", f"{OFFICE}/spreadsheetml/2010/11/main"
SPACES = f'xmlns="{MAIN[1:-1]}" xmlns:r="{RELATION}" xmlns:x14="{X14}" xmlns:x15="{X15}"'
STANDARD = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"


def xml(text):
    return etree.fromstring(f"<all {SPACES}>{text}</all>")[0]


def add_part(package, owner, kind, pattern, text, content_type):
    part = package.free_name(pattern)
    package.put(part, etree.tostring(xml(text)), content_type)
    return part, package.relate(owner, kind, part)


def add_pivot(path, source, fields, sheet, place):
    """Sums the last field by the first. ``source`` is the attributes of its worksheetSource."""
    package = Package(path.read_bytes())
    items = '<sharedItems count="1"><s v="stale"/></sharedItems>'
    described = "".join(
        f'<cacheField name="{name}" numFmtId="0">{"<sharedItems/>" if at else items}</cacheField>'
        for at, name in enumerate(fields)
    )
    cache, link = add_part(
        package,
        package.workbook,
        "pivotCacheDefinition",
        "xl/pivotCache/pivotCacheDefinition{}.xml",
        f'<pivotCacheDefinition saveData="0"><cacheSource type="worksheet"><worksheetSource '
        f'{source}/></cacheSource><cacheFields count="{len(fields)}">{described}</cacheFields>'
        "</pivotCacheDefinition>",
        STANDARD.format("pivotCacheDefinition"),
    )
    workbook = package.edit(package.workbook)
    caches = workbook.find(f"{MAIN}pivotCaches")
    if caches is None:
        order = ("sheets", "definedNames", "calcPr", "pivotCaches")
        caches = insert_in_order(workbook, xml("<pivotCaches/>"), order)
    number = len(caches) + 1
    caches.append(xml(f'<pivotCache cacheId="{number}" r:id="{link}"/>'))
    pivot, _ = add_part(
        package,
        package.sheets()[sheet],
        "pivotTable",
        "xl/pivotTables/pivotTable{}.xml",
        f'<pivotTableDefinition name="Pivot{number}" cacheId="{number}" dataCaption="Values">'
        f'<location ref="{place}" firstHeaderRow="1" firstDataRow="1" firstDataCol="1"/>'
        f'<pivotFields count="{len(fields)}"><pivotField axis="axisRow"><items count="2">'
        '<item x="0"/><item t="default"/></items></pivotField>'
        f'{"<pivotField/>" * (len(fields) - 2)}<pivotField dataField="1"/></pivotFields>'
        '<rowFields count="1"><field x="0"/></rowFields><dataFields count="1">'
        f'<dataField name="Sum" fld="{len(fields) - 1}"/></dataFields></pivotTableDefinition>',
        STANDARD.format("pivotTableDefinition"),
    )
    package.relate(pivot, "pivotCacheDefinition", cache)
    path.write_bytes(package.to_bytes())


def add_slicer_and_timeline(path, sheet):
    """A slicer on the first column of table 1, and a timeline of the first pivot."""
    package = Package(path.read_bytes())
    part, book = package.sheets()[sheet], package.workbook

    def add(owner, year, kind, text):
        relation, content = (
            f"{OFFICE}/{year}/relationships/{kind}",
            "application/vnd.ms-excel.{}+xml",
        )
        name = f"xl/{kind}s/{kind}{{}}.xml"
        return add_part(package, owner, relation, name, text, content.format(kind))[1]

    slicer = add(
        part,
        2007,
        "slicer",
        '<x14:slicers><x14:slicer name="Scenario" cache="Slicer_Scenario" rowHeight="241300"/>'
        "</x14:slicers>",
    )
    slicer_cache = add(
        book,
        2007,
        "slicerCache",
        '<x14:slicerCacheDefinition name="Slicer_Scenario" sourceName="Scenario"><x14:extLst>'
        '<ext uri="{2F2917AC-EB37-4324-AD4E-5DD8C200BD13}"><x15:tableSlicerCache tableId="1" '
        'column="1"/></ext></x14:extLst></x14:slicerCacheDefinition>',
    )
    timeline = add(
        part,
        2011,
        "timeline",
        '<x15:timelines><x15:timeline name="When" cache="Timeline_When" level="2" '
        'selectionLevel="2"/></x15:timelines>',
    )
    timeline_cache = add(
        book,
        2011,
        "timelineCache",
        '<x15:timelineCacheDefinition name="Timeline_When" sourceName="Scenario"><x15:state '
        'minimalRefreshVersion="6" lastRefreshVersion="6" pivotCacheId="1" filterType="unknown">'
        '<x15:bounds startDate="2026-01-01T00:00:00" endDate="2027-01-01T00:00:00"/></x15:state>'
        "</x15:timelineCacheDefinition>",
    )
    package.edit(part).append(
        xml(
            '<extLst><ext uri="{3A4CF648-6AED-40f4-86FF-DC5316D8AED3}"><x14:slicerList>'
            f'<x14:slicer r:id="{slicer}"/></x14:slicerList></ext>'
            '<ext uri="{7E03D99C-DC04-49d9-9315-930204A7B6E9}"><x15:timelineRefs>'
            f'<x15:timelineRef r:id="{timeline}"/></x15:timelineRefs></ext></extLst>'
        )
    )
    package.edit(book).append(
        xml(
            '<extLst><ext uri="{46BE6895-7355-4a93-B00E-2C351335B9C9}"><x15:slicerCaches>'
            f'<x14:slicerCache r:id="{slicer_cache}"/></x15:slicerCaches></ext>'
            '<ext uri="{D0CA8CA8-9F24-4464-BF8E-62219DCF47F9}"><x15:timelineCacheRefs>'
            f'<x15:timelineCacheRef r:id="{timeline_cache}"/></x15:timelineCacheRefs></ext>'
            "</extLst>"
        )
    )
    path.write_bytes(package.to_bytes())
