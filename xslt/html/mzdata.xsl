<?xml version="1.0" encoding="UTF-8"?>
<!-- The page of an mzData 1.05 document. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:r="urn:pemltools:report">
  <xsl:import href="document.xsl"/>

  <xsl:template match="/">
    <xsl:call-template name="page">
      <xsl:with-param name="report">
        <r:report>
          <xsl:call-template name="titles">
            <xsl:with-param name="name" select="*/description/admin/sampleName"/>
            <xsl:with-param name="about" select="concat('Spectra, mzData ', */@version)"/>
          </xsl:call-template>
          <xsl:copy-of select="$prepared/r:tiles"/>
          <xsl:copy-of select="$prepared/r:section[not(@last)]"/>
          <r:section title="Instrument and processing"><xsl:apply-templates select="*/description"/></r:section>
          <xsl:copy-of select="$prepared/r:section[@last]"/>
          <xsl:if test="not($prepared)"><xsl:apply-templates select="*/spectrumList"/></xsl:if>
        </r:report>
      </xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <xsl:template match="description">
    <r:facts>
      <r:fact name="Instrument"><xsl:value-of select="instrument/instrumentName"/></r:fact>
      <r:fact name="Source"><xsl:apply-templates select="instrument/source/*" mode="param"/></r:fact>
      <r:fact name="Analyzer"><xsl:apply-templates select="instrument/analyzerList/*/*" mode="param"/></r:fact>
      <r:fact name="Detector"><xsl:apply-templates select="instrument/detector/*" mode="param"/></r:fact>
      <r:fact name="Sample">
        <xsl:value-of select="concat(admin/sampleName, ' ')"/>
        <xsl:apply-templates select="admin/sampleDescription/*" mode="param"/>
      </r:fact>
      <xsl:for-each select="admin/contact"><r:fact name="Contact"><xsl:value-of select="concat(name, ' ', institution)"/></r:fact></xsl:for-each>
      <r:fact name="Source file"><xsl:value-of select="admin/sourceFile/nameOfFile"/></r:fact>
      <r:fact name="Software"><xsl:value-of select="concat(dataProcessing/software/name, ' ', dataProcessing/software/version)"/></r:fact>
      <r:fact name="Processing"><xsl:apply-templates select="dataProcessing/processingMethod/*" mode="param"/></r:fact>
    </r:facts>
  </xsl:template>

  <xsl:template match="spectrumList">
    <r:section title="Spectra">
      <r:p><xsl:value-of select="format-number(count(spectrum), '#,##0')"/> spectra. pemltools render adds their peaks.</r:p>
      <r:table name="Spectra">
        <r:column kind="number">Id</r:column>
        <r:column kind="number">MS level</r:column>
        <r:column kind="number">Minutes</r:column>
        <r:column kind="number">Peaks</r:column>
        <r:column kind="number">Precursor m/z</r:column>
        <r:column kind="number">Charge</r:column>
        <xsl:for-each select="spectrum">
          <xsl:variable name="settings" select="spectrumDesc/spectrumSettings/spectrumInstrument"/>
          <xsl:variable name="ion" select="spectrumDesc/precursorList/precursor/ionSelection/*"/>
          <r:row>
            <r:c><xsl:value-of select="@id"/></r:c>
            <r:c><xsl:value-of select="$settings/@msLevel"/></r:c>
            <r:c>
              <xsl:value-of select="$settings/*[@accession = 'PSI:1000038']/@value"/>
              <xsl:for-each select="$settings[not(*/@accession = 'PSI:1000038')]/*[@accession = 'PSI:1000039']">
                <xsl:value-of select="format-number(@value div 60, '0.000')"/>
              </xsl:for-each>
            </r:c>
            <r:c><xsl:value-of select="mzArrayBinary/data/@length"/></r:c>
            <r:c><xsl:value-of select="$ion[@accession = 'PSI:1000040']/@value"/></r:c>
            <r:c><xsl:value-of select="$ion[@accession = 'PSI:1000041']/@value"/></r:c>
          </r:row>
        </xsl:for-each>
      </r:table>
    </r:section>
  </xsl:template>
</xsl:stylesheet>
