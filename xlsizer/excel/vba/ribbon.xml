<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="xlsizerTab" label="xlsizer">
        <group id="xlsizerGroup" label="Warehouse sizing">
          <button id="new" label="New sizing workbook" size="large" imageMso="FileNew"
                  onAction="RibbonButtons.OnButton"
                  supertip="Open a workbook with example figures to replace with your own."/>
          <button id="plan" label="New plan workbook" size="large" imageMso="ChartTypeColumnInsertGallery"
                  onAction="RibbonButtons.OnButton"
                  supertip="Open a form for your stock and your quotes, to find which to sign, and by when."/>
          <button id="import" label="Import stock" size="large" imageMso="ImportTextFile" tag="needsWorkbook"
                  onAction="RibbonButtons.OnButton"
                  supertip="Read one or more exports of stock, movements or items into this workbook."/>
          <button id="check" label="Check inputs" size="large" imageMso="ErrorChecking" tag="needsWorkbook"
                  onAction="RibbonButtons.OnButton"
                  supertip="Read this workbook's tables, and say what is wrong with them. Only your answers to its questions are written."/>
          <button id="size" label="Size warehouse" size="large" imageMso="CalculateNow" tag="needsWorkbook"
                  onAction="RibbonButtons.OnButton"
                  supertip="Find how much to own and to lease, or the best plan from your quotes, and add the report's sheets to this workbook."/>
          <button id="help" label="Help" size="large" imageMso="Help"
                  onAction="RibbonButtons.OnButton"
                  supertip="The steps, the settings and the RAN_ formulas."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
