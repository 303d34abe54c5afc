<?xml version="1.0" encoding="UTF-8"?>
<!-- The page of an mzML 1.1 document, plain or indexed. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:m="http://psi.hupo.org/ms/mzml" xmlns:r="urn:pemltools:report" exclude-result-prefixes="m">
  <xsl:import href="document.xsl"/>

  <xsl:key name="group" match="m:referenceableParamGroup" use="@id"/>
  <xsl:variable name="mzml" select="/m:mzML | /*/m:mzML"/>
  <xsl:variable name="spectra" select="$mzml/m:run/m:spectrumList/m:spectrum"/>

  <xsl:template match="/">
    <xsl:call-template name="page">
      <xsl:with-param name="report">
        <r:report>
          <xsl:call-template name="titles">
            <xsl:with-param name="name" select="$mzml/m:run/@id"/>
            <xsl:with-param name="about" select="concat('Spectra, mzML ', $mzml/@version)"/>
          </xsl:call-template>
          <xsl:copy-of select="$prepared/r:tiles"/>
          <xsl:copy-of select="$prepared/r:section[not(@last)]"/>
          <r:section title="Instrument and processing"><xsl:apply-templates select="$mzml" mode="header"/></r:section>
          <xsl:copy-of select="$prepared/r:section[@last]"/>
          <xsl:if test="not($prepared)"><xsl:call-template name="spectra"/></xsl:if>
        </r:report>
      </xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <xsl:template match="*" mode="params">
    <xsl:if test="position() > 1">; </xsl:if>
    <xsl:apply-templates select="key('group', m:referenceableParamGroupRef/@ref)/* | m:cvParam | m:userParam" mode="param"/>
  </xsl:template>

  <xsl:template match="m:mzML" mode="header">
    <r:facts>
      <xsl:for-each select="m:instrumentConfigurationList/*">
        <r:fact name="Instrument"><xsl:apply-templates select="." mode="params"/></r:fact>
        <r:fact name="Source"><xsl:apply-templates select="*/m:source" mode="params"/></r:fact>
        <r:fact name="Analyzer"><xsl:apply-templates select="*/m:analyzer" mode="params"/></r:fact>
        <r:fact name="Detector"><xsl:apply-templates select="*/m:detector" mode="params"/></r:fact>
      </xsl:for-each>
      <r:fact name="Started"><xsl:value-of select="m:run/@startTimeStamp"/></r:fact>
      <xsl:for-each select="m:sampleList/*">
        <r:fact name="Sample"><xsl:value-of select="concat(@name, ' ')"/><xsl:apply-templates select="." mode="params"/></r:fact>
      </xsl:for-each>
      <r:fact name="Contact"><xsl:apply-templates select="m:fileDescription/m:contact" mode="params"/></r:fact>
      <r:fact name="Source files">
        <xsl:for-each select="m:fileDescription/m:sourceFileList/*">
          <xsl:value-of select="concat(substring(', ', 1, 2 * (position() > 1)), @name)"/>
        </xsl:for-each>
      </r:fact>
      <xsl:for-each select="m:dataProcessingList/*/m:processingMethod">
        <xsl:variable name="software" select="$mzml/m:softwareList/*[@id = current()/@softwareRef]"/>
        <xsl:variable name="named" select="$software/m:cvParam[1]"/>
        <r:fact name="Processing">
          <xsl:apply-templates select="m:cvParam" mode="param"/>
          <xsl:if test="$software">
            <xsl:value-of select="substring(', by ', 3 - 2 * boolean(m:cvParam))"/>
            <r:term accession="{$named/@accession}">
              <xsl:value-of select="($named/@value[string()] | $named[not(string(@value))]/@name | $software[not($named)]/@id)[1]"/>
            </r:term>
            <xsl:value-of select="concat(' ', $software/@version)"/>
          </xsl:if>
        </r:fact>
      </xsl:for-each>
    </r:facts>
  </xsl:template>

  <xsl:template name="spectra">
    <r:section title="Spectra">
      <r:p><xsl:value-of select="format-number(count($spectra), '#,##0')"/> spectra. pemltools render adds their peaks.</r:p>
      <r:table name="Spectra">
        <r:column kind="code">Id</r:column>
        <r:column kind="number">MS level</r:column>
        <r:column kind="number">Time</r:column>
        <r:column>Unit</r:column>
        <r:column kind="number">Peaks</r:column>
        <r:column kind="number">Precursor m/z</r:column>
        <r:column kind="number">Charge</r:column>
        <xsl:for-each select="$spectra">
          <xsl:variable name="time" select="m:scanList/m:scan/*[@accession = 'MS:1000016']"/>
          <xsl:variable name="ion" select="m:precursorList/*/m:selectedIonList/*/*"/>
          <r:row>
            <r:c><xsl:value-of select="@id"/></r:c>
            <r:c><xsl:value-of select="(* | key('group', m:referenceableParamGroupRef/@ref)/*)[@accession = 'MS:1000511']/@value"/></r:c>
            <r:c><xsl:value-of select="$time/@value"/></r:c>
            <r:c><xsl:value-of select="$time/@unitName"/></r:c>
            <r:c><xsl:value-of select="@defaultArrayLength"/></r:c>
            <r:c><xsl:value-of select="$ion[@accession = 'MS:1000744']/@value"/></r:c>
            <r:c><xsl:value-of select="$ion[@accession = 'MS:1000041']/@value"/></r:c>
          </r:row>
        </xsl:for-each>
      </r:table>
    </r:section>
  </xsl:template>
</xsl:stylesheet>
