<?xml version="1.0" encoding="UTF-8"?>
<!-- Links accessions to their databases. Only letters, digits and a few signs of a file ever get into an address. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:r="urn:pemltools:report" exclude-result-prefixes="r">

  <xsl:variable name="letters-and-digits" select="'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'"/>
  <xsl:variable name="their-kinds" select="'AAAAAAAAAAAAAAAAAAAAAAAAAA9999999999'"/>

  <xsl:template name="link">
    <xsl:param name="base"/>
    <xsl:param name="id"/>
    <xsl:choose>
      <xsl:when test="string($base) and $id and not(translate($id, concat($letters-and-digits, '_.:-'), ''))">
        <a href="{$base}{$id}" title="{$id}" rel="noreferrer"><xsl:value-of select="."/></a>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="."/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- A term's name, with its accession. -->
  <xsl:template match="r:term">
    <xsl:variable name="is-of-unimod" select="starts-with(@accession, 'UNIMOD:')"/>
    <xsl:call-template name="link">
      <xsl:with-param name="base">
        <xsl:if test="$is-of-unimod">https://www.unimod.org/modifications_view.php?editid1=</xsl:if>
        <xsl:if test="contains(' MS UO MOD XLMOD GO PRIDE BTO CL DOID ', concat(' ', substring-before(@accession, ':'), ' '))">
          <xsl:text>https://www.ebi.ac.uk/ols4/search?q=</xsl:text>
        </xsl:if>
      </xsl:with-param>
      <xsl:with-param name="id" select="substring(@accession, 1 + string-length('UNIMOD:') * $is-of-unimod)"/>
    </xsl:call-template>
  </xsl:template>

  <xsl:template match="r:protein">
    <xsl:choose>
      <xsl:when test="@decoy = 'true'"><mark class="of-decoy" title="decoy"><xsl:value-of select="."/></mark></xsl:when>
      <xsl:otherwise><xsl:call-template name="linked-protein"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="linked-protein">
    <xsl:variable name="is-prefixed" select="substring(., 3, 1) = '|'"/>
    <xsl:variable name="id" select="substring-before(concat(substring(., 1 + 3 * $is-prefixed), '|'), '|')"/>
    <xsl:variable name="kinds" select="translate(substring-before(concat($id, '-'), '-'), $letters-and-digits, $their-kinds)"/>
    <xsl:call-template name="link">
      <xsl:with-param name="base">
        <xsl:choose>
          <xsl:when test="starts-with(., 'gi|') or starts-with($kinds, 'AA_9')">https://www.ncbi.nlm.nih.gov/protein/</xsl:when>
          <xsl:when test="starts-with($id, 'ENS')">https://www.ensembl.org/id/</xsl:when>
          <xsl:when test="starts-with($id, 'IPI0')">https://www.uniprot.org/uniparc?query=</xsl:when>
          <xsl:when test="starts-with($kinds, 'A9') and (string-length($kinds) = 6 or string-length($kinds) = 10)
              and substring($kinds, string-length($kinds)) = '9'">https://www.uniprot.org/uniprotkb/</xsl:when>
        </xsl:choose>
      </xsl:with-param>
      <xsl:with-param name="id" select="$id"/>
    </xsl:call-template>
  </xsl:template>
</xsl:stylesheet>
