<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE xsl:stylesheet [
  <!ENTITY style SYSTEM "page.css">
  <!ENTITY page SYSTEM "page.js">
  <!ENTITY tables SYSTEM "tables.js">
  <!ENTITY spectrum SYSTEM "spectrum.js">
]>
<!--
  The design that all pages share. It turns a report (sections of facts, tables, plots and findings, in the namespace
  urn:pemltools:report) into HTML. A document's stylesheet imports it, builds such a report and calls "page".
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:exsl="http://exslt.org/common"
    xmlns:r="urn:pemltools:report" exclude-result-prefixes="r exsl">
  <xsl:import href="plots.xsl"/>
  <xsl:import href="links.xsl"/>
  <xsl:output method="html" encoding="UTF-8" indent="no" doctype-system="about:legacy-compat"/>

  <xsl:template name="page">
    <xsl:param name="report"/>
    <xsl:apply-templates select="exsl:node-set($report)/r:report"/>
  </xsl:template>

  <xsl:template match="r:report">
    <html lang="en">
      <head>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <title><xsl:value-of select="@title"/></title>
        <link rel="icon" href="data:,"/>
        <style>&style;</style>
      </head>
      <body>
        <nav aria-label="Sections">
          <strong>pemltools</strong>
          <xsl:for-each select="r:section">
            <a href="#section-{position()}"><xsl:value-of select="@title"/></a>
          </xsl:for-each>
        </nav>
        <main>
          <header>
            <h1><xsl:value-of select="@title"/></h1>
            <p><xsl:value-of select="@about"/></p>
          </header>
          <xsl:apply-templates select="*[not(self::r:section)]"/>
          <xsl:for-each select="r:section">
            <section id="section-{position()}">
              <h2><xsl:value-of select="@title"/></h2>
              <xsl:apply-templates select="*"/>
            </section>
          </xsl:for-each>
          <footer>Made by pemltools. This page is one file, and works offline.</footer>
        </main>
        <div id="rows" hidden=""/>
        <script>&page;</script>
        <script>&tables;</script>
        <xsl:if test="r:section/r:viewer"><script>&spectrum;</script></xsl:if>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="r:p"><p><xsl:copy-of select="@class"/><xsl:apply-templates/></p></xsl:template>
  <xsl:template match="r:note"><p class="{normalize-space(concat('note ', @class))}"><xsl:apply-templates/></p></xsl:template>
  <xsl:template match="r:steps"><ol class="to-do"><xsl:for-each select="*"><li><xsl:apply-templates/></li></xsl:for-each></ol></xsl:template>
  <xsl:template match="r:to"><a href="#{@id}"><xsl:copy-of select="@class"/><xsl:apply-templates/></a></xsl:template>
  <xsl:template match="r:heading"><h3><xsl:apply-templates/></h3></xsl:template>
  <xsl:template match="r:code"><pre><xsl:apply-templates/></pre></xsl:template>
  <xsl:template match="r:sequence"><p class="sequence"><xsl:apply-templates/></p></xsl:template>
  <xsl:template match="r:mark"><mark><xsl:copy-of select="@class|@title"/><xsl:apply-templates/></mark></xsl:template>

  <xsl:template match="r:tiles|r:facts">
    <dl class="{local-name()}"><xsl:apply-templates select="r:fact[normalize-space()]"/></dl>
  </xsl:template>

  <xsl:template match="r:fact">
    <dt><xsl:value-of select="@name"/></dt>
    <dd><xsl:apply-templates/></dd>
  </xsl:template>

  <xsl:template match="r:tiles/r:fact">
    <div><dt><xsl:value-of select="@name"/></dt><dd><xsl:copy-of select="@class"/><xsl:apply-templates/></dd></div>
  </xsl:template>

  <xsl:template match="r:details">
    <details>
      <xsl:copy-of select="@id"/>
      <summary><xsl:value-of select="@title"/></summary>
      <xsl:apply-templates select="*"/>
    </details>
  </xsl:template>

  <!-- The details that the rows of a table open. -->
  <xsl:template match="r:row-details"><div class="row-details"><xsl:apply-templates select="*"/></div></xsl:template>
  <xsl:template match="r:opens"><a class="opens" href="#{@id}"><xsl:apply-templates/></a></xsl:template>

  <!-- A table with a name sorts, filters and downloads. A column's kind is "number", "code", "name" or none.
       If only some of its rows are written here, "of" says how many there are; pemltools packs all into the page. -->
  <xsl:template match="r:table">
    <xsl:variable name="columns" select="r:column"/>
    <div class="scroll">
      <table>
        <xsl:if test="@name">
          <xsl:attribute name="class">interactive</xsl:attribute>
          <xsl:attribute name="aria-label"><xsl:value-of select="@name"/></xsl:attribute>
        </xsl:if>
        <xsl:copy-of select="@*[starts-with(name(), 'data-')]"/>
        <thead><tr>
          <xsl:for-each select="$columns">
            <th scope="col" class="{@kind}"><xsl:copy-of select="@*[starts-with(name(), 'data-')]"/><xsl:value-of select="."/></th>
          </xsl:for-each>
        </tr></thead>
        <tbody>
          <xsl:for-each select="r:row">
            <tr>
              <xsl:copy-of select="@class"/>
              <xsl:for-each select="*">
                <xsl:variable name="at" select="position()"/>
                <td>
                  <xsl:for-each select="$columns[$at]/@kind">
                    <xsl:attribute name="class"><xsl:value-of select="."/></xsl:attribute>
                  </xsl:for-each>
                  <xsl:copy-of select="@data-value"/>
                  <xsl:apply-templates/>
                </td>
              </xsl:for-each>
            </tr>
            <xsl:text>&#10;</xsl:text>
          </xsl:for-each>
        </tbody>
      </table>
    </div>
    <xsl:if test="@of > count(r:row)">
      <noscript><p class="note">
        <xsl:value-of select="concat('Without JavaScript, these are the first ', format-number(count(r:row), '#,##0'), ' of ', format-number(@of, '#,##0'), ' rows.')"/>
      </p></noscript>
    </xsl:if>
  </xsl:template>

  <xsl:template match="r:finding">
    <div class="finding {@level}">
      <xsl:copy-of select="@id"/>
      <strong><xsl:value-of select="concat(@level, ' ', @code)"/></strong>
      <span class="quiet"><xsl:value-of select="concat(', ', @place)"/></span>
      <xsl:apply-templates select="*"/>
    </div>
  </xsl:template>

  <xsl:template match="r:viewer">
    <noscript><p class="note">The spectrum view needs JavaScript.</p></noscript>
    <figure class="viewer" data-first="{r:spectrum[1]/@id}"/>
    <div hidden="hidden">
      <xsl:for-each select="r:spectrum"><i><xsl:copy-of select="@*"/></i></xsl:for-each>
    </div>
  </xsl:template>

  <xsl:template match="r:view">
    <button type="button" data-spectrum="{@id}" data-needs-script="" hidden="hidden">view</button>
  </xsl:template>
</xsl:stylesheet>
