<?xml version="1.0" encoding="UTF-8"?>
<!-- For peml.xsl: the map of a gel, whose spots open their proteins without a script, and the table of its spots. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:r="urn:pemltools:report"
    xmlns:p="urn:pemltools:peml" xmlns:exsl="http://exslt.org/common" xmlns:math="http://exslt.org/math"
    exclude-result-prefixes="r p exsl math">

  <xsl:key name="searches" match="p:DBSearch" use="@peakListRef"/>

  <xsl:template match="*" mode="gel">
    <!-- Times 0, only a finite number gives 0. -->
    <xsl:variable name="has-pixels" select="boolean(*[@x * 0 = 0 and @y * 0 = 0])"/>
    <xsl:variable name="made">
      <xsl:for-each select="p:Spot|p:Band">
        <r:spot id="spot-{@id}" name="{concat(@name, @id[not(../@name)])}" pi="{@apparentPi}" mass="{@apparentMass}">
          <xsl:choose>
            <xsl:when test="$has-pixels"><xsl:if test="@x * 0 = 0 and @y * 0 = 0"><xsl:copy-of select="@x|@y"/></xsl:if></xsl:when>
            <xsl:when test="(@apparentPi * 0 = 0 or @lane) and @apparentMass > 0 and @apparentMass * 0 = 0">
              <xsl:attribute name="x"><xsl:value-of select="@apparentPi|@lane"/></xsl:attribute>
              <xsl:attribute name="y"><xsl:value-of select="-math:log(number(@apparentMass))"/></xsl:attribute>
            </xsl:when>
          </xsl:choose>
          <xsl:variable name="hits"><xsl:apply-templates select="." mode="hits"/></xsl:variable>
          <!-- The best first. E-values compare between engines; the others go by their score, then their peptides. -->
          <xsl:for-each select="exsl:node-set($hits)/r:row">
            <xsl:sort select="not(string(r:c[4]))"/>
            <xsl:sort select="r:c[4]" data-type="number"/>
            <xsl:sort select="r:c[3]" data-type="number" order="descending"/>
            <xsl:sort select="r:c[5]" data-type="number" order="descending"/>
            <xsl:copy-of select="."/>
          </xsl:for-each>
        </r:spot>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="spots" select="exsl:node-set($made)/r:spot"/>
    <r:section title="Gel {@name}">
      <r:gel><xsl:copy-of select="$spots"/></r:gel>
      <r:table name="Spots">
        <r:column>Spot</r:column><r:column kind="number">pI</r:column><r:column kind="number">Mass (kDa)</r:column>
        <r:column>Best protein</r:column><r:column>Description</r:column><r:column kind="number">Hits</r:column>
        <xsl:for-each select="$spots">
          <r:row>
            <r:c><r:to id="{@id}"><xsl:value-of select="@name"/></r:to></r:c>
            <r:c><xsl:value-of select="@pi"/></r:c>
            <r:c><xsl:value-of select="@mass"/></r:c>
            <xsl:copy-of select="r:row[1]/r:c[1]"/><xsl:if test="not(r:row)"><r:c/><r:c/></xsl:if>
            <xsl:for-each select="r:row[1]"><r:c><xsl:value-of select="@description"/></r:c></xsl:for-each>
            <r:c><xsl:value-of select="count(r:row)"/></r:c>
          </r:row>
        </xsl:for-each>
      </r:table>
    </r:section>
  </xsl:template>

  <!-- The protein hits of an analyte, and of all that was made of it. -->
  <xsl:template match="*" mode="hits">
    <xsl:param name="path" select="' '"/>
    <xsl:if test="not(contains($path, concat(' ', @id, ' ')))">
      <xsl:variable name="uses" select="key('uses', @id)"/>
      <xsl:for-each select="key('searches', $uses/p:PeakList/@id)/p:ProteinHit">
        <xsl:variable name="protein" select="key('record', @proteinRef)"/>
        <xsl:if test="not($protein/@decoy = 'true' or $protein/@decoy = '1')">
          <r:row description="{$protein/@description}">
            <r:c><r:protein><xsl:value-of select="$protein/@accession"/></r:protein></r:c>
            <r:c><xsl:value-of select="key('record', ../@parametersRef)/@program"/></r:c>
            <r:c><xsl:value-of select="@score"/></r:c>
            <r:c><xsl:value-of select="@expect"/></r:c>
            <r:c><xsl:value-of select="count(../p:PeptideHit[p:Alignment/@proteinRef = $protein/@id])"/></r:c>
          </r:row>
        </xsl:if>
      </xsl:for-each>
      <xsl:apply-templates select="$uses/*[key('uses', @id)]" mode="hits">
        <xsl:with-param name="path" select="concat($path, @id, ' ')"/>
      </xsl:apply-templates>
    </xsl:if>
  </xsl:template>

  <xsl:template match="r:gel">
    <xsl:variable name="placed" select="r:spot[@x]"/>
    <xsl:variable name="left" select="math:min($placed/@x)"/>
    <xsl:variable name="top" select="math:min($placed/@y)"/>
    <xsl:variable name="width" select="math:max($placed/@x) - $left + 0.000001"/>
    <xsl:variable name="height" select="math:max($placed/@y) - $top + 0.000001"/>
    <xsl:variable name="is-sparse" select="count($placed) &lt;= 150"/>
    <div class="gel">
      <xsl:if test="$placed">
        <svg height="400" role="group" aria-label="Map of the gel">
          <xsl:for-each select="$placed">
            <xsl:variable name="x" select="format-number(5 + 85 * (@x - $left) div $width, '0.00')"/>
            <xsl:variable name="y" select="format-number(30 + 345 * (@y - $top) div $height, '0.0')"/>
            <a href="#{@id}" class="{substring('peaks1', 1 + 4 * boolean(r:row), 4)}">
              <title><xsl:value-of select="concat('Spot ', @name, ' ', r:row/r:c)"/></title>
              <circle cx="{$x}%" cy="{$y}" r="{3 + 4 * $is-sparse}"/>
              <xsl:if test="$is-sparse"><text x="{$x}%" dx="9" y="{$y - 6}"><xsl:value-of select="@name"/></text></xsl:if>
            </a>
          </xsl:for-each>
        </svg>
      </xsl:if>
      <div>
        <p class="quiet">Choose a spot to see its proteins. The best has the lowest e-value or, without one, the highest score. Grey spots have none. Decoys are left out; no threshold is applied.</p>
        <xsl:for-each select="r:spot">
          <div class="spot" id="{@id}">
            <h3>Spot <xsl:value-of select="@name"/></h3>
            <xsl:if test="not(r:row)"><p>No protein was found.</p></xsl:if>
            <xsl:if test="r:row">
              <table>
                <tr><th>Protein</th><th>Engine</th><th>Score</th><th>E-value</th><th>Peptides</th></tr>
                <xsl:for-each select="r:row">
                  <tr title="{@description}"><xsl:for-each select="r:c"><td><xsl:apply-templates/></td></xsl:for-each></tr>
                </xsl:for-each>
              </table>
            </xsl:if>
          </div>
        </xsl:for-each>
      </div>
    </div>
  </xsl:template>
</xsl:stylesheet>
