<?xml version="1.0" encoding="UTF-8"?>
<!-- Derives the mzIdentML 1.3 schema from that of 1.2. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xsd="http://www.w3.org/2001/XMLSchema"
    xmlns="http://psidev.info/psi/pi/mzIdentML/1.3"
    xmlns:psi-pi="http://psidev.info/psi/pi/mzIdentML/1.3">

  <!-- Elements are made anew, not copied, so that type names resolve in the new namespace. -->
  <xsl:template match="*" name="renew">
    <xsl:element name="xsd:{local-name()}">
      <xsl:apply-templates select="@*|*"/>
    </xsl:element>
  </xsl:template>

  <xsl:template match="@*">
    <xsl:copy/>
  </xsl:template>

  <xsl:template match="xsd:annotation"/>

  <xsl:template match="/xsd:schema">
    <xsd:schema targetNamespace="http://psidev.info/psi/pi/mzIdentML/1.3" elementFormDefault="qualified" version="1.3.0">
      <xsl:apply-templates select="*"/>
    </xsd:schema>
  </xsl:template>

  <xsl:template match="xsd:simpleType[@name='versionRegex']//xsd:pattern">
    <xsd:pattern value="(1\.3\.\d+)"/>
  </xsl:template>

  <xsl:template match="xsd:element[@name='cvList']">
    <xsl:call-template name="renew"/>
    <xsd:element name="cvParam" type="CVParamType" minOccurs="0" maxOccurs="unbounded"/>
  </xsl:template>

  <xsl:template match="xsd:complexType[@name='InputSpectraType' or @name='SearchDatabaseRefType']/xsd:attribute">
    <xsd:attribute name="{@name}" type="xsd:string" use="required"/>
  </xsl:template>
</xsl:stylesheet>
