<?xml version="1.0" encoding="UTF-8"?>
<!--
  The log of an Ettan Spot Handling Workstation as a spot table: a row for each spot, each well and each target
  position. For another picker, write the same columns. pemltools fills the last one with the line in the log.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:source="urn:pemltools:source">
  <xsl:output method="text" encoding="UTF-8"/>

  <xsl:template match="/">
    <xsl:text>gel&#9;spot&#9;x&#9;y&#9;comment&#9;plate&#9;well&#9;from plate&#9;from well&#9;use&#9;line&#10;</xsl:text>
    <xsl:apply-templates select="*/GelList/EttanPickGel/SpotList/Spot"/>
    <xsl:apply-templates select="*/MPList/MicroPlate/MPWellList/MPWell"/>
    <xsl:apply-templates select="*/TargetList/Target/TargetPositionList/TargetPosition"/>
    <!-- The schema lets an origin stand outside any position. It gets a row without a well. -->
    <xsl:apply-templates select="*/TargetList/Target/TargetPositionList[PickingOrigin]"/>
  </xsl:template>

  <xsl:template match="Spot">
    <xsl:value-of select="concat(normalize-space(../../@gelId), '&#9;', normalize-space(@spotId), '&#9;',
        normalize-space(@x), '&#9;', normalize-space(@y), '&#9;', normalize-space(@comment),
        '&#9;&#9;&#9;&#9;&#9;&#9;', @source:line, '&#10;')"/>
  </xsl:template>

  <xsl:template match="MPWell|TargetPosition|TargetPositionList">
    <xsl:value-of select="concat(normalize-space(PickingOrigin/@gelId), '&#9;', normalize-space(PickingOrigin/@spotId),
        '&#9;&#9;&#9;&#9;', normalize-space(ancestor::MicroPlate/@MPId|ancestor::Target/@targetId), '&#9;',
        normalize-space(@label), '&#9;', normalize-space(DigestionOrigin/@MPId), '&#9;',
        normalize-space(DigestionOrigin/@label), '&#9;')"/>
    <xsl:choose>
      <xsl:when test="Calibrant">calibrant</xsl:when>
      <xsl:when test="contains(' true yes 1 ', concat(' ', translate(@invalidated, 'TRUEYS', 'trueys'), ' '))">
        <xsl:text>invalidated</xsl:text>
      </xsl:when>
    </xsl:choose>
    <xsl:value-of select="concat('&#9;', @source:line, '&#10;')"/>
  </xsl:template>
</xsl:stylesheet>
