<?xml version="1.0" encoding="UTF-8"?>
<!--
  The page of an mzIdentML 1.1, 1.2 or 1.3 document. Each version has a namespace of its own, so elements are told by
  their local names or, which is quicker, by an attribute that only they have.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:r="urn:pemltools:report">
  <xsl:import href="document.xsl"/>

  <xsl:param name="most-matches-of-a-protein" select="1000000"/>
  <!-- What the reader calls it: the web site has a button for this command. -->
  <xsl:param name="fdr-command" select="'pemltools fdr'"/>

  <xsl:key name="protein" match="/*/*/*[@accession]" use="@id"/>
  <xsl:key name="evidence" match="/*/*/*[@dBSequence_ref]" use="@id"/>
  <xsl:key name="evidence-of-protein" match="/*/*/*[@dBSequence_ref]" use="@dBSequence_ref"/>
  <xsl:key name="peptide" match="/*/*/*[local-name() = 'Peptide']" use="@id"/>
  <xsl:key name="matches-of-evidence" match="*[@chargeState]" use="*/@peptideEvidence_ref"/>
  <xsl:key name="hypothesis" match="/*/*/*/*/*/*[@dBSequence_ref]" use="concat(../@id, ' ', @dBSequence_ref)"/>
  <xsl:key name="score" match="*[@chargeState]/*[@value]" use="@name"/>
  <xsl:key name="run" match="/*/*/*/*[local-name() = 'SpectraData']" use="@id"/>
  <xsl:key name="summary" match="r:summary" use="@accession"/>
  <xsl:key name="sites" match="r:sites" use="@id"/>
  <xsl:key name="spectrum" match="r:spectrum" use="@id"/>

  <xsl:variable name="inputs" select="/*/*/*[local-name() = 'Inputs']/*"/>
  <xsl:variable name="results" select="/*/*/*/*/*[@spectrumID]"/>
  <xsl:variable name="matches" select="$results/*[@chargeState]"/>
  <xsl:variable name="proteins" select="/*/*/*[@accession][@id]"/>
  <xsl:variable name="groups" select="/*/*/*/*/*[local-name() = 'ProteinAmbiguityGroup']"/>
  <!-- Each use of a variable copies its nodes, so one that is asked for each node holds only a boolean. -->
  <xsl:variable name="has-groups" select="boolean($groups)"/>
  <xsl:variable name="protein-rows" select="$groups | $proteins[not($has-groups)]"/>
  <xsl:variable name="is-grouped" select="$groups and not($prepared/@ungrouped)"/>
  <xsl:variable name="has-sites" select="boolean($prepared/r:sites)"/>
  <!-- A prepared page has its own table of matches, and needs only the leading score. -->
  <xsl:variable name="scores"
      select="($matches[not($prepared)]/*[@value][generate-id() = generate-id(key('score', @name))])[position() &lt;= 16] | $matches[1]/*[@value][1]"/>
  <!-- The lists of matches in which "passes" says nothing: no threshold is stated, and no best match is rejected. -->
  <xsl:variable name="lists" select="/*/*/*/*[local-name() = 'SpectrumIdentificationList']"/>
  <xsl:variable name="open-protocols" select="/*/*/*[*[local-name() = 'Threshold']/*/@accession = 'MS:1001494']/@id"/>
  <xsl:variable name="open-lists" select="/*/*/*[@spectrumIdentificationProtocol_ref = $open-protocols]/@spectrumIdentificationList_ref"/>
  <xsl:variable name="untested" select="$prepared/r:untested/@id |
      $lists[not($prepared)][@id = $open-lists][not(*/*[@rank &lt;= 1][@passThreshold = 'false' or @passThreshold = '0'])]/@id"/>
  <xsl:variable name="has-spectra" select="boolean($prepared/r:viewer)"/>

  <xsl:variable name="are-groups-tested" select="$groups/*[@passThreshold = 'false' or @passThreshold = '0'] or
      /*/*/*[local-name() = 'ProteinDetectionProtocol'][not(@id = $open-protocols)]"/>

  <xsl:template match="/">
    <xsl:call-template name="page">
      <xsl:with-param name="report">
        <r:report>
          <xsl:call-template name="titles">
            <xsl:with-param name="name" select="concat(/*/@name, ' ', /*/@id)"/>
            <xsl:with-param name="about" select="concat('Identifications, mzIdentML ', /*/@version)"/>
          </xsl:call-template>
          <xsl:copy-of select="$prepared/r:tiles"/>
          <xsl:if test="not($prepared/r:tiles)"><xsl:call-template name="tiles"/></xsl:if>
          <xsl:copy-of select="$prepared/r:p[@class = 'method']"/>
          <xsl:if test="$untested">
            <r:note>No FDR or score limit has been applied to the matches marked “not filtered”, and many may be false. <xsl:value-of select="$fdr-command"/> filters them.</r:note>
          </xsl:if>
          <xsl:copy-of select="$prepared/r:section[@first]"/>
          <xsl:if test="$proteins"><xsl:call-template name="proteins"/></xsl:if>
          <xsl:if test="$matches"><xsl:call-template name="matches"/></xsl:if>
          <xsl:copy-of select="$prepared/r:section[not(@first or @last)]"/>
          <r:section title="Search"><xsl:call-template name="searches"/></r:section>
          <xsl:copy-of select="$prepared/r:section[@last]"/>
        </r:report>
      </xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <xsl:template name="tiles">
    <r:tiles>
      <xsl:call-template name="count"><xsl:with-param name="name">spectra</xsl:with-param><xsl:with-param name="of" select="$results"/></xsl:call-template>
      <xsl:call-template name="count"><xsl:with-param name="name">PSMs</xsl:with-param><xsl:with-param name="of" select="$matches"/></xsl:call-template>
      <xsl:call-template name="count"><xsl:with-param name="name">peptides</xsl:with-param><xsl:with-param name="of" select="/*/*/*[local-name() = 'Peptide']"/></xsl:call-template>
      <xsl:call-template name="count"><xsl:with-param name="name">proteins</xsl:with-param><xsl:with-param name="of" select="$proteins"/></xsl:call-template>
    </r:tiles>
  </xsl:template>

  <xsl:template name="searches">
    <xsl:for-each select="/*/*/*[@spectrumIdentificationProtocol_ref]">
      <xsl:choose>
        <xsl:when test="position() &lt;= 3"><xsl:apply-templates select="." mode="search"/></xsl:when>
        <xsl:otherwise>
          <r:details title="Search {position()} of {last()}"><xsl:apply-templates select="." mode="search"/></r:details>
        </xsl:otherwise>
      </xsl:choose>
    </xsl:for-each>
  </xsl:template>

  <xsl:template match="*" mode="search">
    <xsl:variable name="protocol" select="/*/*/*[@analysisSoftware_ref][@id = current()/@spectrumIdentificationProtocol_ref]"/>
    <xsl:variable name="software" select="/*/*[local-name() = 'AnalysisSoftwareList']/*[@id = $protocol/@analysisSoftware_ref]"/>
    <xsl:variable name="named" select="$software/*[local-name() = 'SoftwareName']/*"/>
    <xsl:variable name="database" select="$inputs[local-name() = 'SearchDatabase'][@id = current()/*/@searchDatabase_ref]"/>
    <xsl:variable name="runs" select="$inputs[local-name() = 'SpectraData'][@id = current()/*/@spectraData_ref]"/>
    <xsl:variable name="enzymes" select="$protocol/*[local-name() = 'Enzymes']/*"/>
    <xsl:variable name="further" select="$protocol/*[local-name() = 'AdditionalSearchParams']/*"/>
    <r:p>
      <r:term accession="{$named/@accession}"><xsl:value-of select="($named/@name | $software[not($named)]/@name)[1]"/></r:term>
      <xsl:value-of select="concat(' ', $software/@version, ' searched ')"/>
      <xsl:choose>
        <xsl:when test="count($runs) = 1"><xsl:value-of select="($runs/@name | $runs[not(@name)]/@location)[1]"/></xsl:when>
        <xsl:otherwise><xsl:value-of select="count($runs)"/> peak lists</xsl:otherwise>
      </xsl:choose>
      <xsl:for-each select="$database">
        <xsl:variable name="name" select="*[local-name() = 'DatabaseName']/*"/>
        <xsl:value-of select="concat(substring(' against ', 1, 9 * (position() = 1)), substring(' and ', 1, 5 * (position() > 1)))"/>
        <xsl:value-of select="($name/@value[string()] | $name[not(string(@value))]/@name)[1]"/>
        <xsl:if test="@numDatabaseSequences"> (<xsl:value-of select="format-number(@numDatabaseSequences, '#,##0')"/> sequences)</xsl:if>
        <xsl:if test="*[@accession = 'MS:1001453']">, as decoys only</xsl:if>
      </xsl:for-each>
      <xsl:if test="$enzymes/*/*">
        <xsl:text>, cut by </xsl:text>
        <xsl:apply-templates select="$enzymes/*/*" mode="param"/>
        <xsl:for-each select="$enzymes[1]/@missedCleavages">
          <xsl:value-of select="concat(' with up to ', ., ' missed cleavage', substring('s', 1, . != 1))"/>
        </xsl:for-each>
        <xsl:if test="$enzymes[@semiSpecific = 'true' or @semiSpecific = '1']"> and one end free</xsl:if>
      </xsl:if>
      <xsl:text>.</xsl:text>
    </r:p>
    <r:facts>
      <r:fact name="Title"><xsl:value-of select="$protocol/@name"/></r:fact>
      <r:fact name="Precursor tolerance"><xsl:apply-templates select="$protocol/*[local-name() = 'ParentTolerance']" mode="tolerance"/></r:fact>
      <r:fact name="Fragment tolerance"><xsl:apply-templates select="$protocol/*[local-name() = 'FragmentTolerance']" mode="tolerance"/></r:fact>
      <r:fact name="Fixed modifications"><xsl:apply-templates select="$protocol/*/*[@fixedMod = 'true' or @fixedMod = '1']" mode="searched"/></r:fact>
      <r:fact name="Variable modifications"><xsl:apply-templates select="$protocol/*/*[@fixedMod = 'false' or @fixedMod = '0']" mode="searched"/></r:fact>
      <r:fact name="Threshold"><xsl:apply-templates select="$protocol/*[local-name() = 'Threshold']/*" mode="param"/></r:fact>
    </r:facts>
    <xsl:if test="$further">
      <r:details title="Further settings ({count($further)})">
        <r:facts>
          <xsl:for-each select="$further">
            <r:fact name="{@name}">
              <xsl:value-of select="concat(@value, ' ', @unitName, substring('yes', 1, 3 * not(string(@value))))"/>
            </r:fact>
          </xsl:for-each>
        </r:facts>
      </r:details>
    </xsl:if>
  </xsl:template>

  <xsl:template match="*" mode="tolerance">
    <xsl:variable name="plus" select="*[@accession = 'MS:1001412']"/>
    <xsl:variable name="minus" select="*[@accession = 'MS:1001413']"/>
    <xsl:choose>
      <xsl:when test="$plus/@value = $minus/@value">±</xsl:when>
      <xsl:otherwise><xsl:value-of select="concat('−', $minus/@value, ' to +')"/></xsl:otherwise>
    </xsl:choose>
    <xsl:value-of select="concat($plus/@value, ' ', $plus/@unitName)"/>
  </xsl:template>

  <xsl:template match="*" mode="searched">
    <xsl:if test="position() > 1">, </xsl:if>
    <xsl:apply-templates select="*[@name][1]" mode="param"/>
    <xsl:value-of select="concat(' (', normalize-space(concat(translate(@residues, ' .', ''), ' ',
        substring-after(*/*/@name, 'specificity '))), ', ', format-number(@massDelta, '+0.0000;−0.0000'), ')')"/>
  </xsl:template>

  <xsl:template name="proteins">
    <r:section title="Proteins">
      <xsl:copy-of select="$prepared/r:table[@name = 'Proteins']"/>
      <xsl:if test="not($prepared/r:table)">
        <r:table name="Proteins">
          <r:column kind="number"><xsl:value-of select="substring('GroupNo.', 1 + 5 * not($is-grouped), 5)"/></r:column>
          <r:column kind="code">Accession</r:column>
          <xsl:if test="$is-grouped"><r:column>Passes</r:column><r:column kind="number">Members</r:column></xsl:if>
          <r:column>Decoy</r:column>
          <r:column kind="number">Peptides</r:column>
          <r:column kind="number">PSMs</r:column>
          <r:column>Details</r:column>
          <r:column>Description</r:column>
          <xsl:apply-templates select="$protein-rows" mode="protein-row"/>
        </r:table>
      </xsl:if>
      <xsl:copy-of select="$prepared/r:p[@for = 'proteins']"/>
      <r:row-details>
        <xsl:apply-templates select="$protein-rows" mode="protein-details"/>
      </r:row-details>
    </r:section>
  </xsl:template>

  <!-- Both modes take a group, or a protein of a document without groups. -->
  <xsl:template match="*" mode="protein-row">
    <xsl:variable name="members" select="*[@dBSequence_ref]"/>
    <xsl:variable name="has-leader" select="$members/*/@accession = 'MS:1002401'"/>
    <xsl:variable name="has-verdict" select="*/@accession = 'MS:1002415'"/>
    <xsl:variable name="leader" select="$members[not($has-leader) or */@accession = 'MS:1002401'][1]"/>
    <xsl:variable name="protein" select="self::*[@accession] | key('protein', $leader/@dBSequence_ref)"/>
    <xsl:variable name="evidence" select="key('evidence-of-protein', $protein/@id)"/>
    <xsl:variable name="passes" select="*[@accession = 'MS:1002415']/@value | $members[not($has-verdict)]/@passThreshold"/>
    <r:row>
      <r:c><xsl:value-of select="position()"/></r:c>
      <r:c><xsl:apply-templates select="$evidence[1]" mode="accession"/></r:c>
      <xsl:if test="$is-grouped">
        <r:c>
          <xsl:choose>
            <xsl:when test="not($passes = 'true' or $passes = '1')">no</xsl:when>
            <xsl:when test="count($untested) = count($lists) and not($are-groups-tested)">not filtered</xsl:when>
            <xsl:otherwise>yes</xsl:otherwise>
          </xsl:choose>
        </r:c>
        <r:c><xsl:value-of select="count($members)"/></r:c>
      </xsl:if>
      <xsl:call-template name="decoy"><xsl:with-param name="evidence" select="$evidence"/></xsl:call-template>
      <r:c><xsl:value-of select="count($evidence)"/></r:c>
      <r:c><xsl:value-of select="count(key('matches-of-evidence', $evidence/@id))"/></r:c>
      <r:c data-value=""><r:opens id="protein-{position()}">peptides</r:opens></r:c>
      <r:c><xsl:value-of select="$protein/*[@accession = 'MS:1001088']/@value"/></r:c>
    </r:row>
  </xsl:template>

  <xsl:template match="*" mode="protein-details">
    <xsl:variable name="members" select="self::*[@accession] | key('protein', */@dBSequence_ref)"/>
    <xsl:variable name="own" select="key('matches-of-evidence', key('evidence-of-protein', $members/@id)/@id)"/>
    <xsl:variable name="group" select="string(@id)"/>
    <r:details id="protein-{position()}" title="{position()}. {$members[1]/@accession}">
      <xsl:if test="$is-grouped">
        <r:p><xsl:apply-templates select="*[@name][not(@id)]" mode="param"/></r:p>
      </xsl:if>
      <xsl:for-each select="$members">
        <xsl:variable name="marked" select="key('summary', @accession)[1]/r:sequence"/>
        <r:heading>
          <xsl:apply-templates select="key('evidence-of-protein', @id)[1]" mode="accession"/>
          <xsl:value-of select="concat(' ', *[@accession = 'MS:1001088']/@value)"/>
        </r:heading>
        <xsl:if test="$is-grouped">
          <r:p><xsl:apply-templates select="key('hypothesis', concat($group, ' ', @id))/*[@name]" mode="param"/></r:p>
        </xsl:if>
        <xsl:copy-of select="$marked | key('summary', @accession)[1]/r:table"/>
        <xsl:if test="not($prepared) and *[local-name() = 'Seq']"><r:sequence><xsl:value-of select="*[local-name() = 'Seq']"/></r:sequence></xsl:if>
      </xsl:for-each>
      <r:table>
        <r:column kind="code">Peptide</r:column>
        <xsl:if test="$has-sites"><r:column>Site probabilities</r:column></xsl:if>
        <r:column>Passes</r:column>
        <r:column kind="code">Spectrum</r:column>
        <r:column kind="number">Rank</r:column>
        <r:column kind="number">Charge</r:column>
        <r:column kind="number"><xsl:value-of select="$scores[1]/@name"/></r:column>
        <xsl:if test="$has-spectra"><r:column/></xsl:if>
        <xsl:for-each select="$own[position() &lt;= $most-matches-of-a-protein]">
          <xsl:sort select="@passThreshold = 'false' or @passThreshold = '0'"/>
          <xsl:sort select="string(key('peptide', @peptide_ref)/*[1])"/>
          <r:row>
            <xsl:call-template name="rejected"/>
            <r:c><xsl:apply-templates select="key('peptide', @peptide_ref)" mode="proforma"/></r:c>
            <xsl:if test="$has-sites"><r:c><xsl:value-of select="key('sites', @id)"/></r:c></xsl:if>
            <xsl:call-template name="verdict"/>
            <r:c><xsl:value-of select="../@spectrumID"/></r:c>
            <r:c><xsl:value-of select="@rank"/></r:c>
            <r:c><xsl:value-of select="@chargeState"/></r:c>
            <r:c><xsl:value-of select="*[@name = $scores[1]/@name]/@value"/></r:c>
            <xsl:if test="$has-spectra"><xsl:call-template name="view"/></xsl:if>
          </r:row>
        </xsl:for-each>
      </r:table>
      <xsl:if test="count($own) > $most-matches-of-a-protein">
        <r:note>These are <xsl:value-of select="$most-matches-of-a-protein"/> of its PSMs. To see all, filter the table of PSMs by its accession.</r:note>
      </xsl:if>
    </r:details>
  </xsl:template>

  <xsl:template match="*" mode="accession">
    <xsl:if test="position() > 1">; </xsl:if>
    <r:protein decoy="{@isDecoy = 'true' or @isDecoy = '1'}"><xsl:value-of select="key('protein', @dBSequence_ref)/@accession"/></r:protein>
  </xsl:template>

  <xsl:template name="rejected">
    <xsl:if test="@passThreshold = 'false' or @passThreshold = '0'"><xsl:attribute name="class">rejected</xsl:attribute></xsl:if>
  </xsl:template>

  <xsl:template name="verdict">
    <r:c>
      <xsl:choose>
        <xsl:when test="@passThreshold = 'false' or @passThreshold = '0'">no</xsl:when>
        <xsl:when test="../../@id = $untested">not filtered</xsl:when>
        <xsl:otherwise>yes</xsl:otherwise>
      </xsl:choose>
    </r:c>
  </xsl:template>

  <xsl:template name="decoy">
    <xsl:param name="evidence"/>
    <r:c><xsl:choose><xsl:when test="$evidence and not($evidence[not(@isDecoy = 'true' or @isDecoy = '1')])">yes</xsl:when><xsl:otherwise>no</xsl:otherwise></xsl:choose></r:c>
  </xsl:template>

  <xsl:template name="view">
    <r:c data-value=""><xsl:if test="key('spectrum', @id)"><r:view id="{@id}"/></xsl:if></r:c>
  </xsl:template>

  <xsl:template name="matches">
    <r:section title="PSMs">
      <xsl:copy-of select="$prepared/r:viewer"/>
      <xsl:copy-of select="$prepared/r:table[@name = 'PSMs']"/>
      <xsl:if test="not($prepared/r:table)">
        <r:table name="PSMs" data-main-columns="">
          <r:column kind="code">Peptide</r:column>
          <r:column>Passes</r:column>
          <xsl:for-each select="$scores"><r:column kind="number"><xsl:value-of select="@name"/></r:column></xsl:for-each>
          <r:column kind="code">Proteins</r:column>
          <r:column>Decoy</r:column>
          <r:column kind="code">Spectrum</r:column>
          <r:column kind="number">Rank</r:column>
          <r:column kind="number">Charge</r:column>
          <r:column kind="number">m/z</r:column>
          <r:column kind="number">Error ppm</r:column>
          <r:column kind="code">Title</r:column>
          <xsl:if test="count($inputs[local-name() = 'SpectraData']) > 1"><r:column kind="code">Peak list</r:column></xsl:if>
          <xsl:apply-templates select="$matches" mode="match-row">
            <xsl:sort select="@rank" data-type="number"/>
            <xsl:sort select="@passThreshold = 'false' or @passThreshold = '0'"/>
            <xsl:with-param name="runs" select="$inputs[local-name() = 'SpectraData']"/>
          </xsl:apply-templates>
        </r:table>
      </xsl:if>
      <r:p class="terms">PSM: a match of a peptide to a spectrum. Rank: 1 is the spectrum's best. Decoy: a match to a made-up protein. Passes: whether a filter has accepted it. q-value: the share of false matches expected among all that are at least this good.</r:p>
      <xsl:copy-of select="$prepared/r:note[@for = 'matches']"/>
    </r:section>
  </xsl:template>

  <xsl:template match="*" mode="match-row">
    <xsl:param name="runs"/>
    <xsl:variable name="own" select="*[@value]"/>
    <xsl:variable name="evidence" select="key('evidence', */@peptideEvidence_ref)"/>
    <xsl:variable name="calculated" select="number(@calculatedMassToCharge)"/>
    <r:row>
      <xsl:call-template name="rejected"/>
      <r:c><xsl:apply-templates select="key('peptide', @peptide_ref)" mode="proforma"/></r:c>
      <xsl:call-template name="verdict"/>
      <xsl:for-each select="$scores"><r:c><xsl:value-of select="$own[@name = current()/@name]/@value"/></r:c></xsl:for-each>
      <r:c>
        <xsl:apply-templates select="$evidence[position() &lt;= 20]" mode="accession"/>
        <xsl:if test="$evidence[21]"> and <xsl:value-of select="count($evidence) - 20"/> more</xsl:if>
      </r:c>
      <xsl:call-template name="decoy"><xsl:with-param name="evidence" select="$evidence"/></xsl:call-template>
      <r:c><xsl:value-of select="../@spectrumID"/></r:c>
      <r:c><xsl:value-of select="@rank"/></r:c>
      <r:c><xsl:value-of select="@chargeState[. != 0]"/></r:c>
      <r:c data-value="{@experimentalMassToCharge[. > 0]}"><xsl:if test="@experimentalMassToCharge > 0"><xsl:value-of select="format-number(@experimentalMassToCharge, '0.0000')"/></xsl:if></r:c>
      <r:c>
        <xsl:if test="$calculated > 0 and @experimentalMassToCharge > 0">
          <xsl:value-of select="format-number((@experimentalMassToCharge div $calculated - 1) * 1000000, '0.0')"/>
        </xsl:if>
      </r:c>
      <r:c><xsl:value-of select="../*[@accession = 'MS:1000796']/@value"/></r:c>
      <xsl:if test="$runs[2]">
        <xsl:variable name="run" select="key('run', ../@spectraData_ref)"/>
        <r:c><xsl:value-of select="($run/@name | $run[not(@name)]/@location)[1]"/></r:c>
      </xsl:if>
    </r:row>
  </xsl:template>

  <!-- The sequence in ProForma: the residues up to each modification, then its name. -->
  <xsl:template match="*" mode="proforma">
    <xsl:variable name="sequence" select="string(*[1])"/>
    <xsl:variable name="all" select="*[local-name() = 'Modification']"/>
    <xsl:variable name="inner" select="$all[@location > 0 and @location &lt;= string-length($sequence)]"/>
    <xsl:apply-templates select="$all[not(@location)]" mode="tag"/>
    <xsl:if test="$all[not(@location)]">?</xsl:if>
    <xsl:apply-templates select="$all[@location = 0]" mode="tag"/>
    <xsl:if test="$all[@location = 0]">-</xsl:if>
    <xsl:call-template name="residues">
      <xsl:with-param name="sequence" select="$sequence"/>
      <xsl:with-param name="rest" select="$inner"/>
    </xsl:call-template>
    <xsl:if test="$all[@location > string-length($sequence)]">-</xsl:if>
    <xsl:apply-templates select="$all[@location > string-length($sequence)]" mode="tag"/>
  </xsl:template>

  <xsl:template name="residues">
    <xsl:param name="sequence"/>
    <xsl:param name="rest"/>
    <xsl:param name="done" select="0"/>
    <xsl:choose>
      <xsl:when test="$rest">
        <xsl:variable name="next" select="$rest[not(@location > $rest/@location)]"/>
        <xsl:value-of select="substring($sequence, $done + 1, $next/@location - $done)"/>
        <xsl:apply-templates select="$next" mode="tag"/>
        <xsl:call-template name="residues">
          <xsl:with-param name="sequence" select="$sequence"/>
          <xsl:with-param name="rest" select="$rest[@location > $next/@location]"/>
          <xsl:with-param name="done" select="number($next/@location)"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="substring($sequence, $done + 1)"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="*" mode="tag">
    <xsl:variable name="named" select="*[not(starts-with(@accession, 'MS:'))]/@name"/>
    <xsl:text>[</xsl:text>
    <xsl:variable name="is-acceptor" select="*[@accession = 'MS:1002510']"/>
    <xsl:value-of select="$named[not($is-acceptor)]"/>
    <xsl:if test="not($named or $is-acceptor)">
      <xsl:choose>
        <xsl:when test="contains(*[@accession = 'MS:1001460']/@value, 'Hex')"><xsl:value-of select="*[@accession = 'MS:1001460']/@value"/></xsl:when>
        <xsl:when test="@monoisotopicMassDelta"><xsl:value-of select="format-number(@monoisotopicMassDelta, '+0.####;-0.####')"/></xsl:when>
        <xsl:otherwise>INFO:unknown</xsl:otherwise>
      </xsl:choose>
    </xsl:if>
    <xsl:if test="$is-acceptor or *[@accession = 'MS:1002509']">#XL1</xsl:if>
    <xsl:text>]</xsl:text>
  </xsl:template>
</xsl:stylesheet>
