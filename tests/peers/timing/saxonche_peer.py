"""Saxon-HE's native build as a peer. peers.py states the protocol.

Usage: python saxonche_peer.py FILE BUDGET NAME VALUE < queries
"""

import statistics
import sys
import time
from xml.sax.saxutils import escape, quoteattr

from saxonche import PySaxonProcessor

file, budget, name, value = sys.argv[1:]
processor = PySaxonProcessor(license=False)
start = time.perf_counter()
document = processor.parse_xml(xml_file_name=file)
print((time.perf_counter() - start) * 1e3)
for line in sys.stdin:
    kind, expression = line.strip().split(" ", 1)
    # Saxon keeps no statistics, so `count` makes it produce each node.
    select = f"count($document ! ({expression}))" if kind == "nodes" else f"$document ! ({expression})"
    # A stylesheet is the one thing that this interface compiles ahead of time.
    query = processor.new_xslt30_processor().compile_stylesheet(
        stylesheet_text='<transform xmlns="http://www.w3.org/1999/XSL/Transform" version="3.0">'
        f'<variable name="{name}" as="Q{{http://www.w3.org/2001/XMLSchema}}string">{escape(value)}</variable>'
        '<function name="Q{urn:peer}answer" visibility="public"><param name="document"/>'
        f"<sequence select={quoteattr(select)}/></function></transform>"
    )
    times: list[float] = []
    while len(times) < 21 and sum(times) < float(budget):
        start = time.perf_counter()
        answer = query.call_function_returning_value("{urn:peer}answer", [document])
        times.append((time.perf_counter() - start) * 1e3)
    print(statistics.median_low(times), answer.head.string_value)
