<?xml version="1.0" encoding="UTF-8"?>
<!--
  Upgrades mzIdentML 1.0 (analysisXML) to 1.1.

  Whatever this stylesheet does not know is carried over as it is, so that a fault in the source is still a fault
  in the result. Attributes in a namespace are handed on too: pemltools keeps source lines in one.
  What 1.1 has no place for becomes a parameter.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:old="http://psidev.info/psi/pi/mzIdentML/1.0"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns="http://psidev.info/psi/pi/mzIdentML/1.1" exclude-result-prefixes="old xsi">
  <xsl:output encoding="UTF-8" indent="yes"/>

  <xsl:key name="evidence" match="old:SpectrumIdentificationItem/old:PeptideEvidence" use="@id"/>
  <xsl:variable name="lower" select="'abcdefghijklmnopqrstuvwxyz'"/>
  <xsl:variable name="upper" select="'ABCDEFGHIJKLMNOPQRSTUVWXYZ'"/>
  <xsl:variable name="declared-psi-ms"
      select="(/*/old:cvList/old:cv[@id='PSI-MS' or @id='MS' or contains(@URI, 'psi-ms')])[1]/@id"/>
  <xsl:variable name="psi-ms">
    <xsl:value-of select="$declared-psi-ms"/>
    <xsl:if test="not($declared-psi-ms)">PSI-MS</xsl:if>
  </xsl:variable>

  <xsl:template match="*">
    <xsl:copy><xsl:copy-of select="@*|node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="old:*">
    <xsl:element name="{local-name()}"><xsl:call-template name="content"/></xsl:element>
  </xsl:template>

  <xsl:template name="content">
    <xsl:apply-templates select="@*"/>
    <xsl:apply-templates select="*|text()[normalize-space()]"/>
  </xsl:template>

  <!-- A pattern with a predicate takes a time that grows with the square of its nodes, so frequent ones have none. -->
  <xsl:template match="@*">
    <xsl:choose>
      <xsl:when test="contains(name(), '_ref')"><xsl:call-template name="in-lower-case"/></xsl:when>
      <xsl:otherwise><xsl:copy/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>
  <xsl:template match="@xsi:schemaLocation"/>

  <!-- Names -->

  <xsl:template match="old:mzIdentML">
    <MzIdentML><xsl:call-template name="content"/></MzIdentML>
  </xsl:template>

  <xsl:template match="old:mzIdentML/@version[starts-with(., '1.0.')]">
    <xsl:attribute name="version">1.1.0</xsl:attribute>
  </xsl:template>

  <xsl:template match="old:role | old:seq | old:peptideSequence | old:fileFormat | old:spectrumIDFormat
      | old:externalFormatDocumentation | old:subSample | old:parent">
    <xsl:element name="{translate(substring(local-name(), 1, 1), $lower, $upper)}{substring(local-name(), 2)}">
      <xsl:call-template name="content"/>
    </xsl:element>
  </xsl:template>

  <xsl:template match="old:affiliations">
    <Affiliation><xsl:call-template name="content"/></Affiliation>
  </xsl:template>

  <xsl:template match="old:SpectrumIdentification/old:SearchDatabase">
    <SearchDatabaseRef><xsl:call-template name="content"/></SearchDatabaseRef>
  </xsl:template>

  <xsl:template match="@Code | @Mass | @NTermGain | @CTermGain" name="in-lower-case">
    <xsl:attribute name="{translate(substring(name(), 1, 1), $upper, $lower)}{substring(name(), 2)}">
      <xsl:value-of select="."/>
    </xsl:attribute>
  </xsl:template>

  <xsl:template match="@DBSequence_Ref">
    <xsl:attribute name="dBSequence_ref"><xsl:value-of select="."/></xsl:attribute>
  </xsl:template>

  <xsl:template match="@PeptideEvidence_Ref">
    <xsl:attribute name="peptideEvidence_ref"><xsl:value-of select="."/></xsl:attribute>
  </xsl:template>

  <xsl:template match="@Software_ref">
    <xsl:attribute name="analysisSoftware_ref"><xsl:value-of select="."/></xsl:attribute>
  </xsl:template>

  <xsl:template match="@URI">
    <xsl:attribute name="uri"><xsl:value-of select="."/></xsl:attribute>
  </xsl:template>

  <!-- Order: parameters moved to the end of these elements, and the term of an ion type after its arrays. -->

  <xsl:template match="old:SpectrumIdentificationList | old:ProteinDetectionList | old:MassTable | old:IonType
      | old:SpectrumIdentificationItem | old:Sample">
    <xsl:element name="{local-name()}">
      <xsl:apply-templates select="@*"/>
      <xsl:apply-templates select="*[not(self::old:cvParam or self::old:userParam)]|text()[normalize-space()]"/>
      <xsl:apply-templates select="old:cvParam|old:userParam"/>
    </xsl:element>
  </xsl:template>

  <!-- Evidence moved from each match to the sequence collection. -->

  <xsl:template match="old:SequenceCollection">
    <SequenceCollection>
      <xsl:call-template name="content"/>
      <xsl:apply-templates mode="collected"
          select="../old:DataCollection/old:AnalysisData/*/*/old:SpectrumIdentificationItem/old:PeptideEvidence"/>
    </SequenceCollection>
  </xsl:template>

  <xsl:template match="old:PeptideEvidence" mode="collected">
    <PeptideEvidence>
      <xsl:apply-templates select="@*[name() != 'missedCleavages'] | ../@Peptide_ref"/>
      <xsl:apply-templates select="*|text()[normalize-space()]"/>
      <xsl:if test="@missedCleavages">
        <userParam name="missed cleavages" value="{@missedCleavages}" type="xsd:int"/>
      </xsl:if>
    </PeptideEvidence>
  </xsl:template>

  <xsl:template match="old:SpectrumIdentificationItem/old:PeptideEvidence">
    <PeptideEvidenceRef peptideEvidence_ref="{@id}">
      <xsl:apply-templates select="@*[namespace-uri()]"/>
    </PeptideEvidenceRef>
  </xsl:template>

  <xsl:template match="old:PeptideHypothesis">
    <PeptideHypothesis>
      <xsl:call-template name="content"/>
      <xsl:for-each select="key('evidence', @PeptideEvidence_Ref)">
        <SpectrumIdentificationItemRef spectrumIdentificationItem_ref="{../@id}"/>
      </xsl:for-each>
    </PeptideHypothesis>
  </xsl:template>

  <!-- Modifications -->

  <xsl:template match="old:SearchModification">
    <SearchModification>
      <xsl:apply-templates select="old:ModParam/@*"/>
      <xsl:apply-templates select="@*"/>
      <xsl:if test="old:ModParam/@residues and not(normalize-space(old:ModParam/@residues))">
        <xsl:attribute name="residues">.</xsl:attribute>
      </xsl:if>
      <xsl:apply-templates select="*[not(self::old:ModParam)]|text()[normalize-space()]"/>
      <xsl:apply-templates select="old:ModParam/*"/>
    </SearchModification>
  </xsl:template>

  <!-- A modification must now have a term, and may not have a userParam. -->
  <xsl:template match="old:Modification">
    <Modification>
      <xsl:apply-templates select="@*"/>
      <xsl:apply-templates select="*[not(self::old:userParam)]|text()[normalize-space()]"/>
      <xsl:if test="not(old:cvParam)">
        <cvParam cvRef="{$psi-ms}" accession="MS:1001460" name="unknown modification">
          <xsl:if test="old:userParam">
            <xsl:attribute name="value"><xsl:value-of select="old:userParam/@name"/></xsl:attribute>
          </xsl:if>
        </cvParam>
      </xsl:if>
    </Modification>
  </xsl:template>

  <xsl:template match="old:Peptide">
    <Peptide>
      <xsl:call-template name="content"/>
      <xsl:apply-templates select="old:Modification/old:userParam"/>
    </Peptide>
  </xsl:template>

  <xsl:template match="old:cvList">
    <cvList>
      <xsl:call-template name="content"/>
      <xsl:if test="old:cv and not($declared-psi-ms)">
        <cv id="PSI-MS" fullName="PSI-MS" uri="http://purl.obolibrary.org/obo/ms/psi-ms.obo"/>
      </xsl:if>
    </cvList>
  </xsl:template>

  <!-- Contact details became terms. -->

  <xsl:template match="old:Person | old:Organization">
    <xsl:variable name="details" select="@address | @phone | @email | @fax | @tollFreePhone"/>
    <xsl:element name="{local-name()}">
      <xsl:apply-templates select="@*[count(. | $details) != count($details)]"/>
      <xsl:for-each select="$details[normalize-space()]">
        <cvParam cvRef="{$psi-ms}" value="{.}"><xsl:apply-templates select="." mode="term"/></cvParam>
      </xsl:for-each>
      <xsl:apply-templates select="*|text()[normalize-space()]"/>
    </xsl:element>
  </xsl:template>

  <xsl:template match="@address" mode="term">
    <xsl:attribute name="accession">MS:1000587</xsl:attribute>
    <xsl:attribute name="name">contact address</xsl:attribute>
  </xsl:template>

  <xsl:template match="@email" mode="term">
    <xsl:attribute name="accession">MS:1000589</xsl:attribute>
    <xsl:attribute name="name">contact email</xsl:attribute>
  </xsl:template>

  <xsl:template match="@phone" mode="term">
    <xsl:attribute name="accession">MS:1001755</xsl:attribute>
    <xsl:attribute name="name">contact phone number</xsl:attribute>
  </xsl:template>

  <xsl:template match="@fax" mode="term">
    <xsl:attribute name="accession">MS:1001756</xsl:attribute>
    <xsl:attribute name="name">contact fax number</xsl:attribute>
  </xsl:template>

  <xsl:template match="@tollFreePhone" mode="term">
    <xsl:attribute name="accession">MS:1001757</xsl:attribute>
    <xsl:attribute name="name">contact toll-free phone number</xsl:attribute>
  </xsl:template>

  <!-- A release date was free text. One that is no date and time joins the version, which still is. -->

  <xsl:template match="old:Inputs/old:SearchDatabase[@releaseDate]">
    <xsl:variable name="is-date-time"
        select="starts-with(translate(@releaseDate, '123456789', '000000000'), '0000-00-00T00:00:00')"/>
    <SearchDatabase>
      <xsl:apply-templates select="@*[$is-date-time or name() != 'releaseDate']"/>
      <xsl:if test="not($is-date-time) and not(contains(@version, @releaseDate))">
        <xsl:attribute name="version">
          <xsl:value-of select="normalize-space(concat(@version, ' (released ', @releaseDate, ')'))"/>
        </xsl:attribute>
      </xsl:if>
      <xsl:apply-templates select="*|text()[normalize-space()]"/>
    </SearchDatabase>
  </xsl:template>
</xsl:stylesheet>
