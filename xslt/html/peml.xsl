<?xml version="1.0" encoding="UTF-8"?>
<!-- The page of a PEML document: the tree from each sample to its runs, a map of each gel, and the rest as facts. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:r="urn:pemltools:report"
    xmlns:p="urn:pemltools:peml" exclude-result-prefixes="r p">
  <xsl:import href="document.xsl"/>
  <xsl:import href="gel.xsl"/>

  <xsl:key name="record" match="p:*[@id]" use="@id"/>
  <xsl:key name="uses" match="/p:PEML/p:*[@analyteRef]" use="@analyteRef"/>
  <xsl:key name="label" match="r:label" use="@of"/>

  <xsl:template match="/p:PEML">
    <xsl:call-template name="page">
      <xsl:with-param name="report">
        <r:report>
          <xsl:call-template name="titles">
            <xsl:with-param name="name" select="p:Experiment/@name"/>
            <xsl:with-param name="about" select="concat('Experiment, PEML ', @version)"/>
          </xsl:call-template>
          <r:tiles>
            <r:fact name="Samples"><xsl:value-of select="count(p:Sample)"/></r:fact>
            <r:fact name="Processing steps"><xsl:value-of select="count(p:*[@analyteRef]) - count(p:MassSpecExperiment)"/></r:fact>
            <r:fact name="Spots and bands"><xsl:value-of select="count(*/p:Spot) + count(*/p:Band)"/></r:fact>
            <r:fact name="Runs"><xsl:value-of select="count(p:MassSpecExperiment)"/></r:fact>
            <r:fact name="Proteins"><xsl:value-of select="count(p:Protein[not(@decoy = 'true' or @decoy = '1')])"/></r:fact>
          </r:tiles>
          <r:section title="Experiment">
            <xsl:apply-templates select="p:Experiment|p:SampleOrigin" mode="record"/>
          </r:section>
          <r:section title="Processing"><r:tree><xsl:apply-templates select="p:Sample" mode="tree"/></r:tree></r:section>
          <xsl:apply-templates select="p:Gel2D[p:Spot]|p:Gel1D[p:Band]" mode="gel"/>
          <xsl:if test="p:MassSpecMachine|p:DBSearchParameters">
            <r:section title="Instruments and searches">
              <xsl:apply-templates select="p:MassSpecMachine|p:DBSearchParameters" mode="record"/>
            </r:section>
          </xsl:if>
          <xsl:if test="p:DataFile"><xsl:call-template name="files"/></xsl:if>
        </r:report>
      </xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <xsl:template name="label">
    <xsl:param name="of" select="local-name()"/>
    <xsl:param name="otherwise" select="local-name()"/>
    <xsl:value-of select="key('label', $of)/@text"/>
    <xsl:if test="not(key('label', $of))"><xsl:value-of select="$otherwise"/></xsl:if>
  </xsl:template>

  <xsl:template match="*" mode="title">
    <xsl:call-template name="label"/>
    <xsl:if test="@name"><xsl:value-of select="concat(': ', @name)"/></xsl:if>
  </xsl:template>

  <xsl:template match="*" mode="record">
    <r:heading><xsl:apply-templates select="." mode="title"/></r:heading>
    <xsl:apply-templates select="." mode="facts"/>
  </xsl:template>

  <xsl:template match="*" mode="facts">
    <r:facts>
      <xsl:for-each select="@*[not(contains(' id name analyteRef ', concat(' ', name(), ' ')))]">
        <r:fact>
          <xsl:attribute name="name">
            <xsl:call-template name="label"><xsl:with-param name="of" select="concat(local-name(..), '/', name())"/></xsl:call-template>
          </xsl:attribute>
          <xsl:apply-templates select="." mode="value"/>
        </r:fact>
      </xsl:for-each>
      <xsl:for-each select="*[not(self::p:Spot or self::p:Band or self::p:Fraction or self::p:OtherAnalyte or self::p:TreatedAnalyte)][position() &lt;= 50]">
        <r:fact>
          <xsl:attribute name="name"><xsl:call-template name="label"/></xsl:attribute>
          <xsl:apply-templates select="." mode="line"/>
        </r:fact>
      </xsl:for-each>
    </r:facts>
  </xsl:template>

  <xsl:template match="@*" mode="value">
    <xsl:variable name="named" select="key('record', .)[contains(name(current()), 'Ref')]/@name"/>
    <xsl:value-of select="normalize-space(concat($named, self::node()[not($named)], ' ', key('label', concat(local-name(..), '/', name()))/@unit))"/>
  </xsl:template>

  <xsl:template match="*" mode="line">
    <xsl:for-each select="(.|*[position() &lt;= 8])/@*[name() != 'id' and name() != 'lsid']">
      <xsl:if test="position() > 1">; </xsl:if>
      <xsl:if test="position() > 1 or string(number(.)) != 'NaN' or . = 'true' or . = 'false'">
        <xsl:call-template name="label"><xsl:with-param name="of" select="concat(local-name(..), '/', name())"/></xsl:call-template>
        <xsl:text> </xsl:text>
      </xsl:if>
      <xsl:apply-templates select="." mode="value"/>
    </xsl:for-each>
  </xsl:template>

  <xsl:template match="p:OntologyEntry" mode="line">
    <xsl:if test="@category"><xsl:value-of select="concat(@category, ': ')"/></xsl:if>
    <r:term accession="{@accession}"><xsl:value-of select="@name"/></r:term>
    <xsl:value-of select="concat(' ', @value)"/>
  </xsl:template>

  <!-- The path ends a circle in a faulty document. -->
  <xsl:template match="*" mode="tree">
    <xsl:param name="path" select="' '"/>
    <xsl:if test="not(contains($path, concat(' ', @id, ' ')))">
      <xsl:variable name="next" select="key('uses', @id)|p:Spot|p:Band|p:Fraction|p:TreatedAnalyte|p:OtherAnalyte"/>
      <r:branch count="{count($next)}">
        <xsl:attribute name="title"><xsl:apply-templates select="." mode="title"/></xsl:attribute>
        <xsl:apply-templates select="." mode="facts"/>
        <xsl:apply-templates select="$next" mode="tree">
          <xsl:with-param name="path" select="concat($path, @id, ' ')"/>
        </xsl:apply-templates>
      </r:branch>
    </xsl:if>
  </xsl:template>

  <xsl:template match="r:tree"><ul class="tree"><xsl:apply-templates select="r:branch"/></ul></xsl:template>

  <xsl:template match="r:branch">
    <li>
      <details><summary><xsl:value-of select="@title"/></summary><xsl:apply-templates select="r:facts"/></details>
      <xsl:choose>
        <xsl:when test="@count > 12">
          <ul><li><details>
            <summary class="quiet"><xsl:value-of select="@count"/> parts</summary>
            <ul><xsl:apply-templates select="r:branch"/></ul>
          </details></li></ul>
        </xsl:when>
        <xsl:when test="r:branch"><ul><xsl:apply-templates select="r:branch"/></ul></xsl:when>
      </xsl:choose>
    </li>
  </xsl:template>

  <xsl:template name="files">
    <r:section title="Files">
      <xsl:for-each select="p:DataFile[@unlinked]">
        <r:note><xsl:value-of select="concat(@location, ' ', @member, ' is not linked. ', @unlinked)"/></r:note>
      </xsl:for-each>
      <r:table name="Files">
        <r:column>File</r:column><r:column>Role</r:column><r:column>Format</r:column><r:column kind="code">SHA-256</r:column>
        <xsl:for-each select="p:DataFile">
          <r:row>
            <r:c><xsl:value-of select="normalize-space(concat(@location, ' ', @member))"/></r:c>
            <r:c><xsl:value-of select="@role"/></r:c>
            <r:c><xsl:value-of select="@format"/></r:c>
            <r:c><xsl:value-of select="@sha256"/></r:c>
          </r:row>
        </xsl:for-each>
      </r:table>
    </r:section>
  </xsl:template>
</xsl:stylesheet>
