<?xml version="1.0" encoding="UTF-8"?>
<!--
  What the stylesheets of the standards share. pemltools adds r:prepared to the root, with what XSLT cannot work out
  and with summaries of the whole where the document is an excerpt. Without it, the page has the rest.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:r="urn:pemltools:report">
  <xsl:import href="page.xsl"/>

  <xsl:param name="title" select="string(/*/r:prepared/@title)"/>
  <xsl:variable name="prepared" select="/*/r:prepared"/>

  <!-- The title and the line below it, as attributes of the report. -->
  <xsl:template name="titles">
    <xsl:param name="name"/>
    <xsl:param name="about"/>
    <xsl:attribute name="title">
      <xsl:value-of select="$title"/>
      <xsl:if test="not($title)"><xsl:value-of select="$name"/></xsl:if>
    </xsl:attribute>
    <xsl:attribute name="about">
      <xsl:value-of select="$prepared/@about"/>
      <xsl:if test="not($prepared)"><xsl:value-of select="$about"/></xsl:if>
    </xsl:attribute>
  </xsl:template>

  <xsl:template name="count">
    <xsl:param name="name"/>
    <xsl:param name="of"/>
    <r:fact name="{$name}"><xsl:value-of select="format-number(count($of), '#,##0')"/></r:fact>
  </xsl:template>

  <!-- Terms and free parameters, in a row. -->
  <xsl:template match="*" mode="param">
    <xsl:if test="position() > 1">, </xsl:if>
    <r:term accession="{@accession}"><xsl:value-of select="@name"/></r:term>
    <xsl:if test="string(@value)"><xsl:value-of select="normalize-space(concat(': ', @value, ' ', @unitName))"/></xsl:if>
  </xsl:template>
</xsl:stylesheet>
