(: A value such as that of xsi:type may use a prefix that no name does. :)
declare function local:prefixes($element as element()) as namespace-node()* {
  for $prefix in in-scope-prefixes($element)[not(. = ('', 'xml'))]
  let $uri := namespace-uri-for-prefix($prefix, $element)
  where $uri ne 'urn:xplait:view'
  return namespace { $prefix } { $uri }
};

(: A node as it is in its source document, without the ids. :)
declare function local:copy($node as node()) as node()* {
  typeswitch ($node)
  case element() return element { node-name($node) } {
    local:prefixes($node), $node/@* except $node/@xplait:*, $node/node() ! local:copy(.)
  }
  case document-node() return $node/node() ! local:copy(.)
  default return $node
};

(: An attribute cannot stand alone, and two texts would run together. :)
declare function local:output($node as node()) as node()* {
  typeswitch ($node)
  case attribute() return element holder { local:prefixes($node/..), $node }
  case text() return element holder { $node }
  default return local:copy($node)
};

(: The result that a child of a view's root is, or holds. :)
declare function local:result($child as element()) as node() {
  typeswitch ($child)
  case element(xplait:holder) return ($child/@* except $child/@xplait:*, $child/node())
  case element(xplait:document) return document { $child/node() }
  default return $child
};

(: It ascends in the order of the source: the id of the last element so far, and the nodes since. :)
declare function local:place($node as node()) as xs:integer {
  let $parent := $node/..
  return
    if ($node instance of document-node()) then 0
    else if ($node instance of element()) then xs:integer($node/@xplait:id) * 4294967296
    else if ($parent/self::xplait:holder) then
      let $at := tokenize(($parent/@xplait:at, concat($parent/@xplait:id, '.0'))[1], '[.]') ! xs:integer(.)
      return $at[1] * 4294967296 + $at[2]
    else if ($node instance of attribute())
    then local:place($parent) + 1 + count(($parent/@* except $parent/@xplait:*)[. << $node])
    else
      let $before := ($parent, $node/preceding-sibling::node()[1]/descendant-or-self::node()[last()])[last()]
      return local:place($before) + 1 + count($before/@* except $before/@xplait:*)
};

(: The same for all copies of a node. :)
declare function local:id($node as node()) as xs:string {
  if ($node instance of attribute())
  then string-join((string($node/../@xplait:id), local-name($node), namespace-uri($node)), ' ')
  else string(local:place($node))
};

declare function local:ordered($nodes as node()*) as node()* {
  for $node in $nodes
  group by $id := local:id($node)
  order by local:place($node[1])
  return $node[1]
};

(: XPath 1.0 reads and writes numbers without exponents. :)
declare function local:number($text as xs:string) as xs:double {
  if (matches($text, '^\s*-?([0-9]+[.]?[0-9]*|[.][0-9]+)\s*$')) then xs:double($text) else xs:double('NaN')
};

declare function local:zeros($count as xs:integer) as xs:string {
  string-join((1 to $count) ! '0')
};

declare function local:string($number as xs:double) as xs:string {
  let $parts := tokenize(string(abs($number)), 'E')
  let $digits := replace(translate($parts[1], '.', ''), '0+$', '')
  return concat('-'[$number lt 0],
    if ($parts[1] eq 'INF') then 'Infinity'
    else if (count($parts) eq 1) then $parts[1]
    else
      let $whole := xs:integer($parts[2]) + 1
      return
        if ($whole le 0) then concat('0.', local:zeros(-$whole), $digits)
        else if ($whole ge string-length($digits)) then concat($digits, local:zeros($whole - string-length($digits)))
        else concat(substring($digits, 1, $whole), '.', substring($digits, $whole + 1)))
};
