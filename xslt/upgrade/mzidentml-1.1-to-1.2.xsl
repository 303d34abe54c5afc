<?xml version="1.0" encoding="UTF-8"?>
<!--
  Upgrades mzIdentML 1.1 to 1.2, which asks more of protein groups: whether each passes, the place of each protein
  in it, and their count. All of that follows from what 1.1 says; a place that does not is "undefined".
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" exclude-result-prefixes="xsi">
  <xsl:output encoding="UTF-8" indent="yes"/>

  <xsl:variable name="psi-ms" select="(//*[starts-with(@accession, 'MS:')])[1]/@cvRef"/>
  <xsl:variable name="places"
      select="' MS:1001591 MS:1001592 MS:1001593 MS:1001594 MS:1001595 MS:1001596 MS:1001597 MS:1001598 MS:1001599 MS:1002401 MS:1002402 '"/>

  <xsl:template match="*">
    <xsl:element name="{local-name()}">
      <xsl:apply-templates select="@*|node()"/>
      <xsl:apply-templates select="." mode="terms"/>
    </xsl:element>
  </xsl:template>

  <xsl:template match="@*|comment()"><xsl:copy/></xsl:template>
  <xsl:template match="@xsi:schemaLocation"/>
  <xsl:template match="/*/@version"><xsl:attribute name="version">1.2.0</xsl:attribute></xsl:template>

  <xsl:template match="*" mode="terms"/>

  <xsl:template match="/*/*/*/*/*/*[local-name() = 'ProteinDetectionHypothesis']" mode="terms">
    <xsl:variable name="is-alone" select="count(../*[local-name() = 'ProteinDetectionHypothesis']) = 1"/>
    <xsl:choose>
      <xsl:when test="*[@accession = 'MS:1002401' or @accession = 'MS:1002402']"/>
      <xsl:when test="$is-alone or *[@accession = 'MS:1001591']">
        <cvParam cvRef="{$psi-ms}" accession="MS:1002401" name="leading protein"/>
      </xsl:when>
      <xsl:when test="not(*[@accession and contains($places, concat(' ', @accession, ' '))])">
        <cvParam cvRef="{$psi-ms}" accession="MS:1001593"
            name="group member with undefined relationship OR ortholog protein"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="/*/*/*/*/*[local-name() = 'ProteinAmbiguityGroup']" mode="terms">
    <xsl:if test="not(*[@accession = 'MS:1002415'])">
      <cvParam cvRef="{$psi-ms}" accession="MS:1002415" name="protein group passes threshold"
          value="{boolean(*[@passThreshold = 'true' or @passThreshold = '1'])}"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="/*/*/*/*[local-name() = 'ProteinDetectionList']" mode="terms">
    <xsl:if test="not(*[@accession = 'MS:1002404'])">
      <cvParam cvRef="{$psi-ms}" accession="MS:1002404" name="count of identified proteins"
          value="{count(*[*[@accession = 'MS:1002415'][@value = 'true']
              or (not(*[@accession = 'MS:1002415']) and *[@passThreshold = 'true' or @passThreshold = '1'])])}"/>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
