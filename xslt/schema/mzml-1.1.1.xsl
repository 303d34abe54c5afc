<?xml version="1.0" encoding="UTF-8"?>
<!-- Derives the mzML 1.1.1 schema from that of 1.1.0: the id of a run may be any text that is not empty. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema">

  <xsl:template match="@*|node()">
    <xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="xs:complexType[@name='RunType']//xs:attribute[@name='id']">
    <xs:attribute name="id" use="required">
      <xs:simpleType>
        <xs:restriction base="xs:string"><xs:minLength value="1"/></xs:restriction>
      </xs:simpleType>
    </xs:attribute>
  </xsl:template>
</xsl:stylesheet>
