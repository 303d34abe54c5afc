<?xml version="1.0" encoding="UTF-8"?>
<!--
  Draws a report's plots as SVG. A plot has the ranges x0 to x1 and y0 to y1, ticks with labels, and series of the kind
  "bars", "line", "border", "ranges", "points" or "dots", whose children have x and y. A bar has a width w too, a range
  is two children, and a child's text is its tooltip. A series without a name is left out of the legend.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:r="urn:pemltools:report" exclude-result-prefixes="r">

  <xsl:template match="r:plots"><div class="plots"><xsl:apply-templates select="*"/></div></xsl:template>

  <!-- Places across are in per cent, so a plot takes any width while its text keeps its size. -->
  <xsl:template match="r:plot">
    <xsl:variable name="base" select="190"/>
    <xsl:variable name="sx" select="100 div (@x1 - @x0)"/>
    <xsl:variable name="sy" select="-$base div (@y1 - @y0)"/>
    <xsl:variable name="ox" select="-@x0 * $sx"/>
    <xsl:variable name="oy" select="$base - @y0 * $sy"/>
    <figure class="plot {substring('wide', 1, 4 * boolean(@wide))}">
      <figcaption><xsl:value-of select="@title"/></figcaption>
      <p class="legend">
        <xsl:for-each select="r:series[last() > 1][string(@name)]"><span class="s{@colour}"><span><xsl:value-of select="@name"/></span></span></xsl:for-each>
      </p>
      <div class="frame"><svg height="{$base}" role="img" aria-label="{@title}: {@y} by {@x}">
        <xsl:for-each select="r:tick[@y]">
          <xsl:variable name="y" select="round($oy + @y * $sy)"/>
          <line class="grid" x2="100%" y1="{$y}" y2="{$y}"/>
          <text x="-6" y="{$y + 4}" text-anchor="end"><xsl:value-of select="."/></text>
        </xsl:for-each>
        <xsl:for-each select="r:tick[@x]">
          <text x="{format-number($ox + @x * $sx, '0.##')}%" y="{$base + 16}" text-anchor="middle">
            <xsl:if test="last() > 5"><xsl:attribute name="class">tick<xsl:value-of select="(position() - 1) mod 4"/></xsl:attribute></xsl:if>
            <xsl:value-of select="."/>
          </text>
        </xsl:for-each>
        <text x="50%" y="{$base + 36}" text-anchor="middle"><xsl:value-of select="@x"/></text>
        <text transform="translate(-54 {$base div 2}) rotate(-90)" text-anchor="middle"><xsl:value-of select="@y"/></text>
        <xsl:for-each select="r:series">
          <g class="{@kind} s{@colour}">
            <xsl:choose>
              <xsl:when test="@kind = 'line' or @kind = 'border' or @kind = 'ranges'">
                <svg viewBox="0 0 100 {$base}" preserveAspectRatio="none" overflow="visible">
                  <path vector-effect="non-scaling-stroke">
                    <xsl:attribute name="d">
                      <xsl:for-each select="*">
                        <xsl:variable name="starts" select="position() = 1 or (../@kind = 'ranges' and position() mod 2)"/>
                        <xsl:value-of select="concat(substring('LM', 1 + $starts, 1),
                            round(100 * ($ox + @x * $sx)) div 100, ' ', round(10 * ($oy + @y * $sy)) div 10)"/>
                      </xsl:for-each>
                    </xsl:attribute>
                  </path>
                </svg>
              </xsl:when>
              <xsl:when test="@kind = 'bars'">
                <xsl:for-each select="*[@y > 0]">
                  <rect x="{format-number($ox + (@x - @w * 0.46) * $sx, '0.##')}%" y="{format-number($oy + @y * $sy, '0.#')}"
                      width="{format-number(@w * 0.92 * $sx, '0.##')}%" height="{format-number(-@y * $sy, '0.#')}">
                    <title><xsl:value-of select="."/></title>
                  </rect>
                </xsl:for-each>
              </xsl:when>
              <xsl:otherwise>
                <xsl:for-each select="*">
                  <circle cx="{format-number($ox + @x * $sx, '0.##')}%" cy="{format-number($oy + @y * $sy, '0.#')}" r="{3 - 1.7 * (../@kind = 'dots')}">
                    <title><xsl:value-of select="."/></title>
                  </circle>
                </xsl:for-each>
              </xsl:otherwise>
            </xsl:choose>
          </g>
        </xsl:for-each>
        <line class="axis" x2="100%" y1="{$base}" y2="{$base}"/>
      </svg></div>
    </figure>
  </xsl:template>

  <!-- Proteins as bars, with their links. The paths are ready, with places across in per cent. -->
  <xsl:template match="r:links">
    <figure class="plot wide">
      <figcaption>Links on their proteins</figcaption>
      <p class="legend"><span class="s1"><span>within a protein</span></span><span class="s2"><span>between proteins</span></span></p>
      <svg height="{@height}" role="img" aria-label="Links on their proteins">
        <xsl:for-each select="r:bar"><line class="protein" x2="100%" y1="{@y}" y2="{@y}"/></xsl:for-each>
        <svg viewBox="0 0 100 {@height}" preserveAspectRatio="none" overflow="visible">
          <xsl:for-each select="r:link">
            <path class="line s{@colour}" d="{@d}" vector-effect="non-scaling-stroke"><title><xsl:value-of select="."/></title></path>
          </xsl:for-each>
        </svg>
        <xsl:for-each select="r:bar">
          <text y="{@y + 17}"><xsl:value-of select="."/></text>
          <text x="100%" y="{@y + 17}" text-anchor="end"><xsl:value-of select="@end"/></text>
        </xsl:for-each>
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
      <svg class="matrix" viewBox="86 0 370 260" role="img" aria-label="{@title}">
        <g class="shades s1" transform="translate(120 8) scale({220 div @size}) translate(0 0.5)">
          <xsl:for-each select="r:shade"><path d="{@d}" stroke-opacity="{@opacity}"/></xsl:for-each>
          <xsl:for-each select="r:at">
            <rect x="{@x}" y="{@y - 0.5}" width="1" height="1"><title><xsl:value-of select="."/></title></rect>
          </xsl:for-each>
        </g>
        <text x="114" y="18" text-anchor="end">1</text>
        <text x="114" y="228" text-anchor="end"><xsl:value-of select="@size"/></text>
        <text x="230" y="248" text-anchor="middle">assay number, 1 to <xsl:value-of select="@size"/></text>
        <g class="shades s1" transform="translate(350 118) scale(11)">
          <xsl:for-each select="r:shade"><path d="M0 {0.5 - position()}h1.3" stroke-opacity="{@opacity}"/></xsl:for-each>
        </g>
        <text x="369" y="18">r = <xsl:value-of select="@high"/></text>
        <text x="369" y="118"><xsl:value-of select="@low"/> or less</text>
      </svg>
    </figure>
  </xsl:template>

  <!-- An UpSet plot: a row for each set, and a bar for each overlap, the largest first. -->
  <!-- A row for each overlap, so that the plot grows downwards and fits a phone. -->
  <xsl:template match="r:upset">
    <xsl:variable name="sets" select="r:set"/>
    <xsl:variable name="scale" select="130 div r:overlap[1]/@size"/>
    <xsl:variable name="top" select="16 * count($sets)"/>
    <xsl:variable name="left" select="18 * count($sets) + 8"/>
    <xsl:variable name="height" select="$top + 20 * count(r:overlap) + 12"/>
    <figure class="plot">
      <figcaption><xsl:value-of select="@title"/></figcaption>
      <div class="scroll"><svg style="min-width: {$left + 180}px" height="{$height}" role="img" aria-label="{@title}">
        <xsl:for-each select="$sets">
          <path class="grid" d="M{18 * position() - 9} {16 * position() - 12}V{$height - 12}"/>
          <text x="{18 * position() - 5}" y="{16 * position() - 3}"><xsl:value-of select="concat(., ' (', @size, ')')"/></text>
        </xsl:for-each>
        <xsl:for-each select="r:overlap">
          <xsl:variable name="y" select="$top + 20 * position() - 4"/>
          <xsl:variable name="members" select="r:in/@set"/>
          <xsl:variable name="width" select="ceiling(@size * $scale)"/>
          <rect class="bars s1" x="{$left}" y="{$y - 7}" width="{$width}" height="14"/>
          <text x="{$left + $width + 4}" y="{$y + 4}"><xsl:value-of select="@size"/></text>
          <path class="line s1" d="M{18 * $members[1] - 9} {$y}H{18 * $members[last()] - 9}"/>
          <xsl:for-each select="$sets">
            <xsl:variable name="is-in" select="position() = $members"/>
            <circle class="points {substring('peaks1', 1 + 4 * $is-in, 4)}" cx="{18 * position() - 9}" cy="{$y}" r="{2 + 4 * $is-in}"/>
          </xsl:for-each>
        </xsl:for-each>
      </svg></div>
    </figure>
  </xsl:template>
</xsl:stylesheet>
