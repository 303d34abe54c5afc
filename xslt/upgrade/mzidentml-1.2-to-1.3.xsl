<?xml version="1.0" encoding="UTF-8"?>
<!-- Upgrades mzIdentML 1.2 to 1.3, in which two references are required. Where there is one choice, it is filled in. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:old="http://psidev.info/psi/pi/mzIdentML/1.2" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns="http://psidev.info/psi/pi/mzIdentML/1.3" exclude-result-prefixes="old xsi">
  <xsl:output encoding="UTF-8" indent="yes"/>

  <xsl:variable name="inputs" select="/*/old:DataCollection/old:Inputs"/>

  <xsl:template match="*">
    <xsl:element name="{local-name()}"><xsl:apply-templates select="@*|node()"/></xsl:element>
  </xsl:template>

  <xsl:template match="@*|comment()"><xsl:copy/></xsl:template>
  <xsl:template match="@xsi:schemaLocation"/>
  <xsl:template match="/*/@version"><xsl:attribute name="version">1.3.0</xsl:attribute></xsl:template>

  <xsl:template match="old:InputSpectra[not(@spectraData_ref)]">
    <InputSpectra spectraData_ref="{$inputs[count(old:SpectraData) = 1]/old:SpectraData/@id}"/>
  </xsl:template>

  <xsl:template match="old:SearchDatabaseRef[not(@searchDatabase_ref)]">
    <SearchDatabaseRef searchDatabase_ref="{$inputs[count(old:SearchDatabase) = 1]/old:SearchDatabase/@id}"/>
  </xsl:template>
</xsl:stylesheet>
