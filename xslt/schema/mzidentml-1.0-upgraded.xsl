<?xml version="1.0" encoding="UTF-8"?>
<!-- Relaxes the mzIdentML 1.1 schema where 1.0 asked for less, so that an upgraded file is not blamed for it. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xsd="http://www.w3.org/2001/XMLSchema">

  <xsl:template match="@*|node()">
    <xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="xsd:element[@name='DBSequence' or @name='SpectraData' or @name='PeptideEvidenceRef']">
    <xsd:element name="{@name}" type="{@type}" minOccurs="0" maxOccurs="unbounded"/>
  </xsl:template>

  <xsl:template match="xsd:complexType[@name='PeptideEvidenceType']//xsd:attribute[@name='peptide_ref']">
    <xsd:attribute name="peptide_ref" type="xsd:string"/>
  </xsl:template>

  <!-- In 1.0, two protocols may each have an enzyme or a translation table of the same id. -->
  <xsl:template match="xsd:unique[@name='PK_APCSIPENZ' or @name='PK_APCSIPDTTT'] | xsd:keyref[@name='FK_PEPEVID_TT']"/>

  <!-- The upgrade makes this element from the evidence, and a missing evidence is reported once already. -->
  <xsl:template match="xsd:element[@name='SpectrumIdentificationItemRef']">
    <xsd:element name="{@name}" type="{@type}" minOccurs="0" maxOccurs="unbounded"/>
  </xsl:template>
</xsl:stylesheet>
