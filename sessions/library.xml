<?xml version="1.0" encoding="UTF-8"?>
<!-- The example library. Its papers are invented. Most of its images narrowly miss the demo's query. -->
<lib>
  <paper id="p1">
    <title>Braids in Ordered Trees</title>
    <award/>
    <code/>
    <section>
      <title>The crossing bound</title>
      <theorem>Two branches cross at most once.</theorem>
      <figure id="f1">
        <caption>A braid <label>fig:braid</label></caption>
        <image><file>braid.ps</file><ps/></image>
      </figure>
      <!-- Beside a theorem, but the figure has no label. -->
      <figure id="f2">
        <caption>A rough sketch</caption>
        <image><file>sketch.png</file></image>
      </figure>
    </section>
    <!-- A labelled figure, but no theorem in its section. -->
    <section>
      <title>Measurements</title>
      <figure id="f3">
        <caption>Running times <label>fig:times</label></caption>
        <image><file>times.png</file></image>
      </figure>
    </section>
  </paper>
  <paper id="p2">
    <title>Counting Interleavings</title>
    <award/>
    <section>
      <title>Lattice paths</title>
      <theorem>The count grows exponentially.</theorem>
      <!-- Beside a theorem, but in no figure. -->
      <image><file>formula.ps</file><ps/></image>
      <section>
        <title>A small case</title>
        <figure id="f4">
          <caption><note>See also <label>fig:grid</label></note></caption>
          <image><file>grid.svg</file></image>
        </figure>
      </section>
    </section>
  </paper>
  <paper id="p3">
    <title>Notes on Caching</title>
    <code/>
    <section>
      <title>Overview</title>
      <figure id="f5">
        <caption>The cache <label>fig:cache</label></caption>
        <image><file>cache.ps</file><ps/></image>
      </figure>
    </section>
  </paper>
  <!-- A theorem and a labelled figure, but the paper is no child of lib. -->
  <proceedings>
    <paper id="p4">
      <title>Keys without Ids</title>
      <section>
        <title>Joins by value</title>
        <theorem>A key identifies only its target.</theorem>
        <figure id="f6">
          <caption>A wrong join <label>fig:join</label></caption>
          <image><file>join.png</file></image>
        </figure>
      </section>
    </paper>
  </proceedings>
</lib>
