/** Each country and its currency, in the order of `co_id`. */
export const COUNTRY_CURRENCIES: readonly (readonly string[])[] = `
  United States:USD, United Kingdom:GBP, Canada:CAD, Germany:EUR, France:EUR, Japan:JPY,
  Netherlands:EUR, Italy:EUR, Switzerland:CHF, Australia:AUD, Albania:ALL, Algeria:DZD,
  Argentina:ARS, Armenia:AMD, Austria:EUR, Bangladesh:BDT, Belgium:EUR, Bolivia:BOB, Botswana:BWP,
  Brazil:BRL, Cambodia:KHR, Chile:CLP, China:CNY, Colombia:COP, Costa Rica:CRC, Croatia:EUR,
  Cyprus:EUR, Czechia:CZK, Denmark:DKK, Ecuador:USD, Egypt:EGP, Estonia:EUR, Ethiopia:ETB, Fiji:FJD,
  Finland:EUR, Georgia:GEL, Ghana:GHS, Greece:EUR, Guatemala:GTQ, Hungary:HUF, Iceland:ISK,
  India:INR, Indonesia:IDR, Ireland:EUR, Israel:ILS, Jamaica:JMD, Jordan:JOD, Kazakhstan:KZT,
  Kenya:KES, Kuwait:KWD, Latvia:EUR, Lithuania:EUR, Luxembourg:EUR, Malaysia:MYR, Malta:EUR,
  Mauritius:MUR, Mexico:MXN, Mongolia:MNT, Morocco:MAD, Namibia:NAD, Nepal:NPR, New Zealand:NZD,
  Nigeria:NGN, Norway:NOK, Oman:OMR, Pakistan:PKR, Panama:PAB, Paraguay:PYG, Peru:PEN,
  Philippines:PHP, Poland:PLN, Portugal:EUR, Qatar:QAR, Romania:RON, Saudi Arabia:SAR, Senegal:XOF,
  Serbia:RSD, Singapore:SGD, Slovakia:EUR, Slovenia:EUR, South Africa:ZAR, South Korea:KRW,
  Spain:EUR, Sri Lanka:LKR, Sweden:SEK, Thailand:THB, Tunisia:TND, Turkey:TRY, Ukraine:UAH,
  Uruguay:UYU, Vietnam:VND, Zambia:ZMW`
  .split(",")
  .map((entry) => entry.trim().split(":"));
