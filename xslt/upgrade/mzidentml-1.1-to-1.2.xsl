<?xml version="1.0" encoding="UTF-8"?>
<!--
  Upgrades mzIdentML 1.1 to 1.2, which asks more of protein groups: whether each passes, which of its proteins
  lead, and their count. The anchor leads, and so does each protein that has as many peptides as any other.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:old="http://psidev.info/psi/pi/mzIdentML/1.1" xmlns:patched="http://psidev.info/psi/pi/mzIdentML/1.1.1"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" exclude-result-prefixes="old patched xsi">
  <xsl:output encoding="UTF-8" indent="yes"/>

  <xsl:variable name="psi-ms" select="/descendant::*[starts-with(@accession, 'MS:')][1]/@cvRef"/>

  <xsl:template match="*">
    <xsl:element name="{local-name()}">
      <xsl:apply-templates select="@*|node()"/>
      <xsl:apply-templates select="." mode="terms"/>
    </xsl:element>
  </xsl:template>

  <xsl:template match="@*|comment()"><xsl:copy/></xsl:template>
  <xsl:template match="@xsi:schemaLocation"/>
  <xsl:template match="old:MzIdentML/@version | patched:MzIdentML/@version"><xsl:attribute name="version">1.2.0</xsl:attribute></xsl:template>

  <!-- A pattern with a predicate takes a time that grows with the square of its nodes, so these have none. -->
  <xsl:template match="*" mode="terms"/>

  <xsl:template match="old:ProteinAmbiguityGroup | patched:ProteinAmbiguityGroup">
    <xsl:variable name="most-peptides">
      <xsl:for-each select="*">
        <xsl:sort select="count(*[@peptideEvidence_ref])" data-type="number" order="descending"/>
        <xsl:if test="position() = 1"><xsl:value-of select="count(*[@peptideEvidence_ref])"/></xsl:if>
      </xsl:for-each>
    </xsl:variable>
    <ProteinAmbiguityGroup>
      <xsl:apply-templates select="@*|node()">
        <xsl:with-param name="most-peptides" select="number($most-peptides)"/>
        <xsl:with-param name="has-leader" select="boolean(*/*[@accession = 'MS:1002401'])"/>
      </xsl:apply-templates>
      <xsl:if test="not(*[@accession = 'MS:1002415'])">
        <cvParam cvRef="{$psi-ms}" accession="MS:1002415" name="protein group passes threshold"
            value="{boolean(*[@passThreshold = 'true' or @passThreshold = '1'])}"/>
      </xsl:if>
    </ProteinAmbiguityGroup>
  </xsl:template>

  <xsl:template match="old:ProteinDetectionHypothesis | patched:ProteinDetectionHypothesis">
    <xsl:param name="most-peptides"/>
    <xsl:param name="has-leader"/>
    <ProteinDetectionHypothesis>
      <xsl:apply-templates select="@*|node()"/>
      <xsl:choose>
        <xsl:when test="*[@accession = 'MS:1002401' or @accession = 'MS:1002402']"/>
        <xsl:when test="not($has-leader) and (*[@accession = 'MS:1001591'] or count(*[@peptideEvidence_ref]) = $most-peptides)">
          <cvParam cvRef="{$psi-ms}" accession="MS:1002401" name="leading protein"/>
        </xsl:when>
        <xsl:otherwise>
          <cvParam cvRef="{$psi-ms}" accession="MS:1002402" name="non-leading protein"/>
        </xsl:otherwise>
      </xsl:choose>
    </ProteinDetectionHypothesis>
  </xsl:template>

  <xsl:template match="old:ProteinDetectionList | patched:ProteinDetectionList" mode="terms">
    <xsl:if test="not(*[@accession = 'MS:1002404'])">
      <cvParam cvRef="{$psi-ms}" accession="MS:1002404" name="count of identified proteins"
          value="{count(*[*[@accession = 'MS:1002415'][@value = 'true']
              or (not(*[@accession = 'MS:1002415']) and *[@passThreshold = 'true' or @passThreshold = '1'])])}"/>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
