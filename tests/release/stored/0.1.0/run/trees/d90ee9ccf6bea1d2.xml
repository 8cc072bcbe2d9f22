<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="drop">
    <define-gate name="top">
      <and>
        <basic-event name="overload"/>
        <basic-event name="guard"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="guard">
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="overload">
      <label>an initiator: its probability within one hour</label>
      <attributes>
        <attribute name="reliab-frequency-per-h" value="6.334248366623973e-05"/>
      </attributes>
      <float value="6.334047757347842e-05"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
