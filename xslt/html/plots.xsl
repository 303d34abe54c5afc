<?xml version="1.0" encoding="UTF-8"?>
<!--
  Draws a report's plots as SVG. A plot has the ranges x0 to x1 and y0 to y1, ticks with labels, and series of the kind
  "bars", "line", "border", "ranges", "points" or "dots", whose children have x and y. A bar has a width w too, a range
  is two children, and a child's text is its tooltip. A series without a name is left out of the legend.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:r="urn:pemltools:report" exclude-result-prefixes="r">

  <xsl:template match="r:plots"><div class="plots"><xsl:apply-templates select="*"/></div></xsl:template>

  <xsl:template match="r:plot">
    <xsl:variable name="width" select="500 + 500 * boolean(@wide)"/>
    <xsl:variable name="left" select="64"/>
    <xsl:variable name="right" select="$width - 16"/>
    <xsl:variable name="top" select="26"/>
    <xsl:variable name="base" select="216"/>
    <xsl:variable name="sx" select="($right - $left) div (@x1 - @x0)"/>
    <xsl:variable name="sy" select="($top - $base) div (@y1 - @y0)"/>
    <xsl:variable name="ox" select="$left - @x0 * $sx"/>
    <xsl:variable name="oy" select="$base - @y0 * $sy"/>
    <figure class="plot {substring('wide', 1, 4 * boolean(@wide))}">
      <figcaption><xsl:value-of select="@title"/></figcaption>
      <svg viewBox="0 0 {$width} 260" role="img" aria-label="{@title}: {@y} by {@x}">
        <xsl:for-each select="r:tick[@y]">
          <xsl:variable name="y" select="round($oy + @y * $sy)"/>
          <path class="grid" d="M{$left} {$y}H{$right}"/>
          <text x="{$left - 6}" y="{$y + 4}" text-anchor="end"><xsl:value-of select="."/></text>
        </xsl:for-each>
        <xsl:for-each select="r:tick[@x]">
          <text x="{round($ox + @x * $sx)}" y="{$base + 16}" text-anchor="middle"><xsl:value-of select="."/></text>
        </xsl:for-each>
        <text x="{($left + $right) div 2}" y="{$base + 36}" text-anchor="middle"><xsl:value-of select="@x"/></text>
        <text transform="translate(12 {($top + $base) div 2}) rotate(-90)" text-anchor="middle">
          <xsl:value-of select="@y"/>
        </text>
        <xsl:for-each select="r:series">
          <g class="{@kind} s{@colour}">
            <xsl:choose>
              <xsl:when test="@kind = 'line' or @kind = 'border'">
                <polyline>
                  <xsl:attribute name="points">
                    <xsl:for-each select="*">
                      <xsl:value-of select="concat(round(10 * ($ox + @x * $sx)) div 10, ',',
                          round(10 * ($oy + @y * $sy)) div 10, ' ')"/>
                    </xsl:for-each>
                  </xsl:attribute>
                </polyline>
              </xsl:when>
              <xsl:when test="@kind = 'ranges'">
                <path>
                  <xsl:attribute name="d">
                    <xsl:for-each select="*">
                      <xsl:value-of select="concat(substring('LM', 1 + position() mod 2, 1),
                          format-number($ox + @x * $sx, '0.#'), ' ', format-number($oy + @y * $sy, '0.#'))"/>
                    </xsl:for-each>
                  </xsl:attribute>
                </path>
              </xsl:when>
              <xsl:when test="@kind = 'bars'">
                <xsl:for-each select="*[@y > 0]">
                  <rect x="{format-number($ox + (@x - @w * 0.46) * $sx, '0.#')}" y="{format-number($oy + @y * $sy, '0.#')}"
                      width="{format-number(@w * 0.92 * $sx, '0.#')}" height="{format-number(-@y * $sy, '0.#')}">
                    <title><xsl:value-of select="."/></title>
                  </rect>
                </xsl:for-each>
              </xsl:when>
              <xsl:otherwise>
                <xsl:for-each select="*">
                  <circle cx="{format-number($ox + @x * $sx, '0.#')}" cy="{format-number($oy + @y * $sy, '0.#')}" r="{3 - 1.7 * (../@kind = 'dots')}">
                    <title><xsl:value-of select="."/></title>
                  </circle>
                </xsl:for-each>
              </xsl:otherwise>
            </xsl:choose>
          </g>
          <xsl:if test="last() > 1 and string(@name)">
            <xsl:variable name="x" select="$left + count(preceding-sibling::r:series[string(@name)]) * 108"/>
            <rect class="points s{@colour}" x="{$x}" y="5" width="10" height="10" rx="2"/>
            <text x="{$x + 14}" y="14"><xsl:value-of select="@name"/></text>
          </xsl:if>
        </xsl:for-each>
        <path class="axis" d="M{$left} {$base}H{$right}"/>
      </svg>
    </figure>
  </xsl:template>

  <!-- A small line in a table's cell. Its points are ready, in a box of 120 by 28. -->
  <xsl:template match="r:spark">
    <svg class="spark" viewBox="0 0 120 28" aria-hidden="true">
      <path class="grid" d="M0 {@zero}H120"/>
      <polyline class="line s1" points="{@points}"/>
    </svg>
  </xsl:template>

  <!-- A square matrix. Each shade is a path of strokes that are one cell high. -->
  <xsl:template match="r:heat-map">
    <figure class="plot">
      <figcaption><xsl:value-of select="@title"/></figcaption>
      <svg viewBox="0 0 500 260" role="img" aria-label="{@title}">
        <g class="shades s1" transform="translate(120 8) scale({220 div @size}) translate(0 0.5)">
          <xsl:for-each select="r:shade"><path d="{@d}" stroke-opacity="{@opacity}"/></xsl:for-each>
          <xsl:for-each select="r:at">
            <rect x="{@x}" y="{@y - 0.5}" width="1" height="1"><title><xsl:value-of select="."/></title></rect>
          </xsl:for-each>
        </g>
        <text x="114" y="18" text-anchor="end">1</text>
        <text x="114" y="228" text-anchor="end"><xsl:value-of select="@size"/></text>
        <text x="230" y="248" text-anchor="middle">assay number, 1 to <xsl:value-of select="@size"/></text>
        <g class="shades s1" transform="translate(364 118) scale(11)">
          <xsl:for-each select="r:shade"><path d="M0 {0.5 - position()}h1.3" stroke-opacity="{@opacity}"/></xsl:for-each>
        </g>
        <text x="384" y="18">r = <xsl:value-of select="@high"/></text>
        <text x="384" y="118"><xsl:value-of select="@low"/> or less</text>
      </svg>
    </figure>
  </xsl:template>

  <!-- An UpSet plot: a row for each set, and a bar for each overlap, the largest first. -->
  <xsl:template match="r:upset">
    <xsl:variable name="sets" select="r:set"/>
    <xsl:variable name="scale" select="110 div r:overlap[1]/@size"/>
    <figure class="plot wide">
      <figcaption><xsl:value-of select="@title"/></figcaption>
      <svg viewBox="0 0 1000 {145 + 20 * count($sets)}" role="img" aria-label="{@title}">
        <xsl:for-each select="$sets">
          <text x="205" y="{130 + 20 * position()}" text-anchor="end"><xsl:value-of select="concat(., ' (', @size, ')')"/></text>
        </xsl:for-each>
        <xsl:for-each select="r:overlap">
          <xsl:variable name="x" select="205 + 26 * position()"/>
          <xsl:variable name="members" select="r:in/@set"/>
          <xsl:variable name="height" select="ceiling(@size * $scale)"/>
          <rect class="bars s1" x="{$x - 10}" y="{130 - $height}" width="20" height="{$height}"/>
          <text x="{$x}" y="{126 - $height}" text-anchor="middle"><xsl:value-of select="@size"/></text>
          <path class="line s1" d="M{$x} {126 + 20 * $members[1]}V{126 + 20 * $members[last()]}"/>
          <xsl:for-each select="$sets">
            <xsl:variable name="is-in" select="position() = $members"/>
            <circle class="points {substring('peaks1', 1 + 4 * $is-in, 4)}" cx="{$x}" cy="{126 + 20 * position()}" r="{2 + 4 * $is-in}"/>
          </xsl:for-each>
        </xsl:for-each>
      </svg>
    </figure>
  </xsl:template>
</xsl:stylesheet>
