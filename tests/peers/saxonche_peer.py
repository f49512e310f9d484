"""Saxon-HE's native build as a peer. compare.py states the protocol.

Usage: python saxonche_peer.py FILE < queries
"""

import statistics
import sys
import time

from saxonche import PySaxonProcessor

processor = PySaxonProcessor(license=False)
start = time.perf_counter()
document = processor.parse_xml(xml_file_name=sys.argv[1])
print((time.perf_counter() - start) * 1e3)
for line in sys.stdin:
    # A stylesheet is the one thing that this interface compiles ahead of time.
    select = line.strip().replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    query = processor.new_xslt30_processor().compile_stylesheet(
        stylesheet_text='<transform xmlns="http://www.w3.org/1999/XSL/Transform" version="3.0">'
        '<function name="Q{urn:peer}count" visibility="public"><param name="document"/>'
        f'<sequence select="count($document{select})"/></function></transform>'
    )
    times: list[float] = []
    while len(times) < 21 and sum(times) < 300:
        start = time.perf_counter()
        count = query.call_function_returning_value("{urn:peer}count", [document])
        times.append((time.perf_counter() - start) * 1e3)
    print(count, statistics.median_low(times))
