<!-- Word opens the report as one of its own, and not in compatibility mode. -->
<w:compat>
  <w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>
</w:compat>
<m:mathPr><m:mathFont m:val="Cambria Math"/><m:dispDef/></m:mathPr>
