<?xml version="1.0" encoding="UTF-8"?>
<!-- In PRIDE XML, mzData may have no spectra, two names may not be empty, terms come before free parameters,
     and mzData is no root. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xsl:template match="@*|*"><xsl:copy><xsl:apply-templates select="@*|*"/></xsl:copy></xsl:template>

  <xsl:template match="/*/xs:element[@name = 'mzData']"/>

  <xsl:template match="xs:element[@name = 'spectrum']">
    <xs:element minOccurs="0"><xsl:copy-of select="@*"/></xs:element>
  </xsl:template>

  <xsl:template match="xs:element[@name = 'sampleName' or @name = 'instrumentName']">
    <xs:element name="{@name}">
      <xs:simpleType><xs:restriction base="xs:string"><xs:minLength value="1"/></xs:restriction></xs:simpleType>
    </xs:element>
  </xsl:template>

  <xsl:template match="xs:complexType[@name = 'Params']/xs:sequence/xs:choice">
    <xsl:for-each select="*">
      <xs:element minOccurs="0" maxOccurs="unbounded"><xsl:copy-of select="@*"/></xs:element>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
