<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented records. Number 102 is on a general ward now, and was in intensive care once. -->
<h>
  <current>
    <ward>
      <icu/>
      <patient no="101"><bed>ICU 1</bed><allergy>latex</allergy></patient>
      <patient no="103"><bed>ICU 2</bed></patient>
    </ward>
    <ward>
      <patient no="102"><bed>General 7</bed><allergy>iodine</allergy></patient>
    </ward>
  </current>
  <archive>
    <ward>
      <icu/>
      <patient no="102"><bed>ICU 4</bed></patient>
    </ward>
  </archive>
</h>
