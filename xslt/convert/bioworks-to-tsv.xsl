<?xml version="1.0" encoding="UTF-8"?>
<!-- Flattens the XML export of Bioworks to tab-separated text: one row for each peptide of each protein. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:source="urn:pemltools:source">
  <xsl:output method="text" encoding="UTF-8"/>
  <!-- If set, a last column has the source line that pemltools puts on each element. -->
  <xsl:param name="lines" select="''"/>

  <xsl:variable name="of-protein"
      select="'reference protein_probability consensus_score Sf unified_score coverage pI weight accession '"/>
  <xsl:variable name="of-peptide"
      select="'file sequence mass deltamass charge peptide_probability xcorr deltacn sp rsp ions count tic '"/>
  <xsl:variable name="of-search" select="'origfilename bioworksinfo modifications '"/>

  <xsl:template match="/sequestresults">
    <xsl:value-of select="translate(normalize-space(concat($of-protein, $of-peptide, $of-search)), ' ', '&#9;')"/>
    <xsl:if test="$lines">&#9;line</xsl:if>
    <xsl:text>&#10;</xsl:text>
    <xsl:variable name="search">
      <xsl:call-template name="cells"><xsl:with-param name="names" select="$of-search"/></xsl:call-template>
    </xsl:variable>
    <xsl:for-each select="protein">
      <xsl:variable name="protein">
        <xsl:call-template name="cells"><xsl:with-param name="names" select="$of-protein"/></xsl:call-template>
      </xsl:variable>
      <xsl:for-each select="peptide">
        <xsl:value-of select="substring($protein, 2)"/>
        <xsl:call-template name="cells"><xsl:with-param name="names" select="$of-peptide"/></xsl:call-template>
        <xsl:value-of select="$search"/>
        <xsl:if test="$lines"><xsl:value-of select="concat('&#9;', @source:line)"/></xsl:if>
        <xsl:text>&#10;</xsl:text>
      </xsl:for-each>
    </xsl:for-each>
  </xsl:template>

  <!-- A tab and the text of each named child. -->
  <xsl:template name="cells">
    <xsl:param name="names"/>
    <xsl:if test="$names">
      <xsl:value-of select="concat('&#9;', normalize-space(*[name() = substring-before($names, ' ')][1]))"/>
      <xsl:call-template name="cells">
        <xsl:with-param name="names" select="substring-after($names, ' ')"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
