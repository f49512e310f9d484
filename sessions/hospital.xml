<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented records. Number 102 is on a general ward now, and was in intensive care once. -->
<h>
  <current>
    <ward>
      <icu/>
      <isolation/>
      <patient no="101"><bed>ICU 1</bed></patient>
    </ward>
    <ward>
      <icu/>
      <patient no="103"><bed>ICU 2</bed></patient>
    </ward>
    <ward>
      <isolation/>
      <patient no="102"><bed>General 7</bed></patient>
    </ward>
  </current>
  <archive>
    <ward>
      <icu/>
      <patient no="102"><bed>ICU 4</bed></patient>
    </ward>
  </archive>
</h>
